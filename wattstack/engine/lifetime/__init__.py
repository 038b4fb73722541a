"""Dispatches the years of a project's life, in each of its cases."""
