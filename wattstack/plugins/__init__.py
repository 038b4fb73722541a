"""Finds users' own functions, calls them, and tells when they have changed."""
