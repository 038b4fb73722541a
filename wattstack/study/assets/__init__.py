"""The settings of each kind of asset."""
