"""Digests of settings and data, which tell whether a stored day is still up to date."""
