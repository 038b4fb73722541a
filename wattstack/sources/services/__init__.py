"""Fetches series from public services."""
