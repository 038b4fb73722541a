"""The periods over which charts add up: months, or days if a study has too few months to chart."""

import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.report.contents import Contents

_MOST_DAYS = 62


def _is_daily(contents: Contents) -> bool:
    return len(contents.days) <= _MOST_DAYS


def period_title(contents: Contents) -> str:
    return "Day" if _is_daily(contents) else "Month"


def period_labels(contents: Contents) -> list[str]:
    """A month that is counted in part has its number of days in its label."""
    days = contents.days
    if _is_daily(contents):
        with_year = days[0].year != days[-1].year
        return [f"{day.day} {day:%b}" + f" {day.year}" * with_year for day in days]
    counts = days.to_period("M").value_counts().sort_index()
    return [
        f"{month:%b %Y}" + (f" ({count} d)" if count < month.days_in_month else "")
        for month, count in zip(pd.PeriodIndex(counts.index).to_timestamp(), counts, strict=True)
    ]


def by_period(contents: Contents, table: pd.DataFrame) -> pd.DataFrame:
    """Add up rows that are indexed by their day. The result has a row for each period's label."""
    daily = table.groupby(pd.DatetimeIndex(table.index)).sum().reindex(contents.days, fill_value=0)
    return daily if _is_daily(contents) else daily.groupby(contents.days.to_period("M")).sum()


def steps_by_period(contents: Contents, values: Floats) -> Floats:
    """Add up a value for each step of the report."""
    by_step = pd.DataFrame({"value": values}, pd.DatetimeIndex(contents.step_days))
    return by_period(contents, by_step)["value"].to_numpy(float)
