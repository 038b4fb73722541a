"""All that a report is made from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from wattstack.study.model import Study
from wattstack.valuation.comparison import Comparison
from wattstack.valuation.outcome import Outcome


@dataclass(frozen=True)
class Contents:
    """The daily tables hold only the days that the KPIs count, with `time` in microseconds."""

    study: Study
    outcome: Outcome
    comparison: Comparison
    sweep: dict[str, Any] | None
    kpis: pd.DataFrame
    valuation: pd.DataFrame
    cash_flows: pd.DataFrame
    thresholds: pd.DataFrame
    ledger: pd.DataFrame
    """Added up by `month`, `market` and `scope`."""
    deliveries: pd.DataFrame
    flows: pd.DataFrame
    limits: pd.DataFrame
    bids: pd.DataFrame
    series: pd.DataFrame
    units: dict[str, str]
    """Of the series."""
    scenarios: pd.DataFrame
    """Of one day in each month."""
