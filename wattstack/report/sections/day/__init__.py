"""The section "A day in detail"."""
