"""What starts work: Dagster definitions, runs, and the command line."""
