"""The tags that tell a run which days to compute, and who started it."""

from datetime import date

import dagster as dg

from wattstack.core.calendar import days_between

FIRST_DAY_TAG = "dagster/asset_partition_range_start"
LAST_DAY_TAG = "dagster/asset_partition_range_end"
BACKFILL_TAG = "dagster/backfill"

KEEP_FRESH_TAG = "wattstack/keep_fresh"
"""A run with this tag skips the days that are up to date."""
COMMAND_TAG = "wattstack/command"
"""Marks a run within `wattstack run` or an update, which report their own failures."""
NO_ALERT_TAG = "wattstack/no_alert"
"""Marks a run whose failure is no news: its days wait for data, or it repeats a failed one."""


def tagged_days(run: dg.DagsterRun) -> list[date]:
    day = run.tags.get("dagster/partition")
    first, last = run.tags.get(FIRST_DAY_TAG, day), run.tags.get(LAST_DAY_TAG, day)
    if not (first and last):
        return []
    return days_between(date.fromisoformat(first), date.fromisoformat(last))


def is_by_hand(run: dg.DagsterRun) -> bool:
    """Whether someone chose the run's days in Dagster."""
    return KEEP_FRESH_TAG not in run.tags and COMMAND_TAG not in run.tags
