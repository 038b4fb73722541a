"""The settings of each kind of market."""
