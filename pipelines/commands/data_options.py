"""The arguments of `wattstack read`."""
