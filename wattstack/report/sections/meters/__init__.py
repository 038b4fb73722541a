"""The section "Metered against simulated"."""
