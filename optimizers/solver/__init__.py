"""The ways to solve a model's arrays."""
