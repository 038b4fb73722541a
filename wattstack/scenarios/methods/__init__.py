"""The values of `scenarios.method`."""
