"""All that a report is made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from wattstack.core.registry import Registry
from wattstack.report.overview import Overview
from wattstack.report.steps import StepLines, StepRows
from wattstack.study.model import Study


@dataclass(frozen=True)
class Contents(Overview):
    """A study's results. Daily tables hold the days that KPIs count; `time` is in microseconds."""

    sweep: dict[str, Any] | None
    kpis: pd.DataFrame
    cash_flows: pd.DataFrame
    statements: pd.DataFrame
    sensitivities: pd.DataFrame
    thresholds: pd.DataFrame
    ledger: pd.DataFrame
    """The amounts, added up by `market`, `scope` and `item`."""
    daily_income: pd.DataFrame
    """The `amount` of each `day` and `market`."""
    years: list[StepLines]
    meters: pd.DataFrame
    """The steps in which each meter was read."""
    metered_days: pd.DataFrame
    """In a study with meters, each day's `income`, `simulated_income` and `settled_on`."""
    limits: pd.DataFrame
    calls: pd.DataFrame
    """Each column of the table `calls`, added up by `market`."""
    units: dict[str, str]
    """The unit of each series."""
    scenarios: pd.DataFrame
    """The scenarios' range and mean, and the actual `value`, for one day in each month."""
    tables: Mapping[str, pd.DataFrame]
    """What each of the sections' `queries` gave, by its name."""
    by_year: Mapping[str, list[Any]]
    """By a section's name, what its `by_year` kept of each of the `years`."""

    @cached_property
    def step_days(self) -> "pd.Series[pd.Timestamp]":
        """Each step's day, by its time in microseconds."""
        return pd.concat(year.day for year in self.years)

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.step_days.unique())


class Year(NamedTuple):
    """What is read of one year. It is dropped before the next is read."""

    rows: StepRows
    lines: StepLines
    tables: Mapping[str, pd.DataFrame]
    """What each of the section's queries gave, by its name."""
    units: dict[str, str]
    """The unit of each series."""
    earlier: list[Any]
    """What the section kept of the years before."""


class ByYear(NamedTuple):
    """How a section reads rows of every step, which are too many to hold for all years at once."""

    queries: Callable[[Study], Mapping[str, str]]
    """In their SQL, `{counted}` stands for the condition that `day` is counted, and in the year."""
    keep: Callable[[Study, Year], Any]
    """Reduces a year to what the section needs of it."""


class Section(NamedTuple):
    """A part of the report, with a template and a script of its own."""

    package: str
    """Holds the template `section.html`, any `section.css`, and any scripts. Those share their
    names with each other, and `section.js` runs last."""
    place: Literal["income", "valuation", "variants", "days"]
    """The part of the page that it follows."""
    build: Callable[[Contents], dict[str, Any] | None]
    """Gives what the template knows as `section`, or None if the study has nothing to show.
    The script finds its entry `chart` in `DATA.sections`, under the section's name.
    Any entry `power_note` is added to the notes on the page's charts of power and cycles."""
    queries: Callable[[Study], Mapping[str, str]] = lambda study: {}
    """The SQL of the further tables that it needs in `Contents.tables`. In it, `{counted}` stands
    for the condition that `day` is counted."""
    advice: str = ""
    """The name of a caveat that the section shows itself, and that the caveats leave out."""
    by_year: ByYear | None = None


SECTIONS: Registry[Section] = Registry("section")
