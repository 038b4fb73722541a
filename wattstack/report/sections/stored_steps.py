"""Reads stored values for a section, by step or by month, on the days that the report covers."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO, Values
from wattstack.report.contents import Contents
from wattstack.study.bands import stated_values
from wattstack.study.data import Input

COUNTED_DAYS = "(SELECT day FROM days WHERE is_counted(status, stale))"


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _by_step(rows: str, since: date) -> str:
    """The SQL of the column `value` of these rows, for each step in order."""
    return f"""SELECT value FROM flows LEFT JOIN ({rows}) USING (time)
               WHERE connection = '{PORTFOLIO}' AND day IN {COUNTED_DAYS} AND day >= '{since}'
               ORDER BY time"""


def delivered_query(value: str, assets: Iterable[str]) -> str:
    """The SQL of an expression on the table `deliveries`, added up over these assets."""
    names = ", ".join(map(_literal, assets))
    rows = f"""SELECT time, exact_sum({value}) AS value FROM deliveries
               WHERE list_contains([{names}]::VARCHAR[], asset) GROUP BY time"""
    return _by_step(rows, date.min)


def monthly_count_query(scope: str, kpi: str) -> str:
    """The SQL of a KPI that is counted each day, added up for each month of the report."""
    return f"""SELECT exact_sum(value) AS value FROM {COUNTED_DAYS} LEFT JOIN (
                   FROM _counts WHERE scope = {_literal(scope)} AND kpi = {_literal(kpi)}
               ) USING (day)
               GROUP BY date_trunc('month', day) ORDER BY date_trunc('month', day)"""


def series_queries(section: str, inputs: Iterable[Input], since: date = date.min) -> dict[str, str]:
    """The queries that `actual_days` needs to read these settings."""
    return {
        f"{section}.series.{given.value}": _by_step(
            f"SELECT time, value FROM series WHERE name = {_literal(given.value)}", since
        )
        for given in inputs
        if isinstance(given.value, str)
    }


def step_values(contents: Contents, query: str) -> Floats:
    """What the query of that name gave."""
    return contents.tables[query]["value"].to_numpy(dtype=np.float64)


def step_days(contents: Contents) -> "pd.Series[pd.Timestamp]":
    """Each step's day, by its time in microseconds."""
    return pd.concat(year.day for year in contents.years)


def actual_days(
    contents: Contents, section: str, inputs: list[Input], since: date = date.min
) -> Iterator[Values]:
    """Day by day, the values that these settings turned out to have."""
    names = {given.value for given in inputs if isinstance(given.value, str)}
    series = {name: step_values(contents, f"{section}.series.{name}") for name in names}
    dimensions = {name: Dimension(contents.units[name]) for name in names}
    first = 0
    for day in step_days(contents).drop_duplicates().dt.date:
        if day < since:
            continue
        steps = contents.study.calendar.steps(day)
        arrays = {
            given.key: series[given.value][first : first + steps.count]
            if isinstance(given.value, str)
            else stated_values(given.value, steps)
            for given in inputs
        }
        first += steps.count
        yield Values(steps, arrays, dimensions)


def actual_steps(contents: Contents, section: str, inputs: list[Input]) -> list[Floats]:
    """The values that each of these settings turned out to have, over all days."""
    days = list(actual_days(contents, section, inputs))
    return [np.concatenate([day[given.key] for day in days]) for given in inputs]


def by_month(contents: Contents, values: Floats) -> Floats:
    """Add up a value per step. The months are those of `DATA.months.labels` in the page."""
    months = step_days(contents).to_numpy().astype("M8[M]")
    return np.asarray(np.bincount(np.unique(months, return_inverse=True)[1], values))
