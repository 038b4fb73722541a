"""Applies a future year's change of prices to a series that has been read."""

from dataclasses import replace

from wattstack.core.repricing import Repricing
from wattstack.sources.ingest import Ingested


def repriced(read: Ingested, change: Repricing) -> Ingested:
    """Its values, their finer samples and their forecasts all change alike."""
    series, fine, time_us = read.series, read.fine, read.steps.time_us
    if issues := series.issues:
        value, scenarios = (
            change.applied(v, issues.time_us) for v in (issues.value, issues.scenarios)
        )
        issues = replace(issues, value=value, scenarios=scenarios)
    series = replace(
        series,
        value=change.applied(series.value, time_us),
        forecast=change.applied(series.forecast, time_us),
        issues=issues,
    )
    if fine:
        fine = replace(fine, value=change.applied(fine.value, fine.start_us))
    return replace(read, series=series, fine=fine)
