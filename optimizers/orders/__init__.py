"""The prices that go with a plan's volumes: curves for energy, and asking prices for reserves."""
