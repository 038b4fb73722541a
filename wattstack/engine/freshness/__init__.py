"""Digests of settings and data, which tell whether a stored day still holds."""
