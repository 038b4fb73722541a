"""Grid connections: their settings, their restrictions, and the tree that they form."""
