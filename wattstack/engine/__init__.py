"""The stages in a row, over a warehouse. Dagster's assets and `simulate` both call these."""
