"""All that a report is made from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from wattstack.core.registry import Registry
from wattstack.report.steps import StepLines
from wattstack.study.model import Study
from wattstack.valuation.comparison import Comparison
from wattstack.valuation.outcome import Outcome


@dataclass(frozen=True)
class Contents:
    """A study's results. Daily tables hold the days that KPIs count; `time` is in microseconds."""

    study: Study
    outcome: Outcome
    comparison: Comparison
    sweep: dict[str, Any] | None
    kpis: pd.DataFrame
    valuation: pd.DataFrame
    cash_flows: pd.DataFrame
    statements: pd.DataFrame
    case_valuation: pd.DataFrame
    sensitivities: pd.DataFrame
    thresholds: pd.DataFrame
    ledger: pd.DataFrame
    """The amounts, added up by `month`, `market`, `scope` and `item`."""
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


class Section(NamedTuple):
    """An extension's part of the report. It follows the NPV, if the study has its measures."""

    package: str
    """Holds the template `section.html`, and `section.js`, which draws its chart."""
    titles: dict[str, str]
    """The titles of the measures that the template gets as `section.tiles`."""
    advice: str
    """The name of the caveat that is shown as `section.advice`, and not among the caveats."""
    chart: Callable[[Contents], dict[str, Any] | None]
    """Gives `section.chart`, which the script finds in `DATA.sections`."""


SECTIONS: Registry[Section] = Registry()
