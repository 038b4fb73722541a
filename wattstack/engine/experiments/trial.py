"""Runs a changed study in memory, for searches that need many."""

from dataclasses import dataclass

import pandas as pd

from wattstack.core.errors import Problem
from wattstack.core.values import PORTFOLIO
from wattstack.engine.simulate import Result, simulate
from wattstack.study.loading.variants import Changes
from wattstack.study.model import Study


@dataclass(frozen=True)
class Trials:
    study: Study

    def __post_init__(self) -> None:
        if self.study.end is None:
            problem = Problem(("end",), "this command needs a period that is over. Add it.")
            raise self.study.origin.error([problem])

    def varied(self, changes: Changes) -> Study:
        """Without finance, whose reference runs no search needs. Raises InputError."""
        return self.study.varied({"finance": None, **changes})

    def run(self, changes: Changes) -> Result:
        return simulate(self.varied(changes))


def portfolio_total(kpis: pd.DataFrame, kpi: str) -> float:
    return float(kpis["value"][(kpis["scope"] == PORTFOLIO) & (kpis["kpi"] == kpi)].sum())
