"""Reads stored values for a section: by step within a year, and counts by day."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.sql import quoted
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO, Values
from wattstack.report.contents import Contents, Year
from wattstack.report.periods import by_period
from wattstack.study.bands import stated_values
from wattstack.study.data import Input
from wattstack.study.model import Study


def count_query(scope: str, kpi: str) -> str:
    """The SQL of a KPI that is counted each day."""
    return f"""SELECT day, value FROM _counts
               WHERE {{counted}} AND scope = {quoted(scope)} AND kpi = {quoted(kpi)}"""


def counts_by_period(contents: Contents, query: str) -> Floats:
    """What the `count_query` of that name gave, added up for each period of the charts."""
    return by_period(contents, contents.tables[query].set_index("day"))["value"].to_numpy(float)


def delivered(year: Year, column: str, assets: Iterable[str]) -> Floats:
    """A column of the table `deliveries` in each step, added up over these assets."""
    rows = year.rows.deliveries
    sums = rows[rows["asset"].isin([*assets])].groupby("time")[column].sum()
    return sums.reindex(year.lines.day.index).to_numpy(float)


def series_queries(inputs: Iterable[Input], since: date = date.min) -> dict[str, str]:
    """The queries that `actual_days` needs to read these settings."""
    return {
        f"series.{given.value}": f"""
            SELECT value FROM flows
            LEFT JOIN (SELECT time, value FROM series WHERE name = {quoted(given.value)})
            USING (time)
            WHERE connection = '{PORTFOLIO}' AND {{counted}} AND day >= '{since}' ORDER BY time"""
        for given in inputs
        if isinstance(given.value, str)
    }


def actual_days(
    study: Study, year: Year, inputs: list[Input], since: date = date.min
) -> Iterator[Values]:
    """Day by day, the values that these settings turned out to have."""
    names = {given.value for given in inputs if isinstance(given.value, str)}
    series = {name: year.tables[f"series.{name}"]["value"].to_numpy(float) for name in names}
    dimensions = {name: Dimension(year.units[name]) for name in names}
    first = 0
    for day in year.lines.day.drop_duplicates().dt.date:
        if day < since:
            continue
        steps = study.calendar.steps(day)
        arrays = {
            given.key: series[given.value][first : first + steps.count]
            if isinstance(given.value, str)
            else stated_values(given.value, steps)
            for given in inputs
        }
        first += steps.count
        yield Values(steps, arrays, dimensions)


def joined(years: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    """Each line over all years, from the same lines of each year."""
    return {name: np.concatenate([year[name] for year in years]) for name in years[0]}
