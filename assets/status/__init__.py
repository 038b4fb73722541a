"""Keeps what Dagster shows of a study in step with its warehouse."""
