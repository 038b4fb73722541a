"""Finds the table, its times, its numbers and its unit in a file."""
