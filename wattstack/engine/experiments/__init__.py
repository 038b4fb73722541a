"""Side simulations, which run a changed copy of a study for a sweep or a comparison."""
