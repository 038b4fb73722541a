"""Each kind of market in the plan."""
