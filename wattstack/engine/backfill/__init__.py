"""Spreads the days of a backfill over several cores."""
