"""Runs a study's stages on a warehouse. Dagster's assets and `simulate` both call this code."""
