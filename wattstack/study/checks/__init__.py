"""Mistakes and caveats that only the study as a whole shows."""
