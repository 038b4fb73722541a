"""Dagster assets and checks, a file per stage: read, call one function, write, report."""
