"""The public services, one in each file."""
