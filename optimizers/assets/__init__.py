"""Each kind of asset, and the connections, in the plan."""
