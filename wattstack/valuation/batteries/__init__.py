"""How batteries age, and what that does to their capacity."""
