"""The arguments of `wattstack report` and `wattstack sweep`."""
