"""Reads the regions and points of the map, and finds the variants among them."""
