"""The section "Map"."""
