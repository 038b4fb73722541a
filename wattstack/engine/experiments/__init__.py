"""Further simulations of a changed study: sweeps and comparisons."""
