"""A study's results as a whole, without its days."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from wattstack.study.model import Study
from wattstack.valuation.comparing.comparison import Comparison
from wattstack.valuation.outcome import Outcome


@dataclass(frozen=True)
class Overview:
    """All that the summary and the report's first screen are made from."""

    study: Study
    outcome: Outcome
    comparison: Comparison
    valuation: pd.DataFrame
    case_valuation: pd.DataFrame

    @cached_property
    def totals(self) -> Mapping[tuple[str, str], float]:
        """Each KPI over the whole period, by its scope and name."""
        return self.outcome.over_period(self.study.currency)

    @cached_property
    def measures(self) -> Mapping[str, float]:
        """The NPV and the other measures, by name. Empty if the study is not valued."""
        return dict(zip(self.valuation["kpi"], self.valuation["value"], strict=True))
