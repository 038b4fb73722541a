"""The section "For lenders"."""
