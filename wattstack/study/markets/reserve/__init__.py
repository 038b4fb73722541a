"""A reserve's settings: its activation, the settlement of its energy, and its capacity."""
