"""Continuous trading in the plan: a trade per step.

Steps that have been traded are fixed by their bounds, so that one matrix serves a whole day.
"""

from functools import partial

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.markets.energy import EnergyPlan
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.study.markets.intraday import Intraday


class ContinuousPlan(EnergyPlan[Intraday]):
    def request_flows(self) -> None:
        self.product = np.arange(self.portfolio.steps)

    def add_trades(self) -> None:
        """trade = sold − bought, in MW, and each of the two pays `cost_per_mwh`."""
        names, portfolio = [self.label("sold"), self.label("bought")], self.portfolio
        sold_mw, bought_mw = (
            self.model.variables(
                name, portfolio.steps, partial(self._least_mw, way), partial(self._most_mw, way)
            )
            for name, way in zip(names, (1, -1), strict=True)
        )
        self.position_mw = sold_mw - bought_mw
        portfolio.commitments[names[0]] = self.position_mw, names
        self.model.earn(sold_mw + bought_mw, -self.settings.cost_per_mwh * portfolio.step_hours)

    def _least_mw(self, way: int, day: DayInputs) -> Floats:
        return np.fmax(way * day.committed_mw(self.name), 0)

    def _most_mw(self, way: int, day: DayInputs) -> Floats:
        committed_mw = way * day.committed_mw(self.name)
        open_mw = np.minimum(self.max_mw(day), self.most_units(day))
        return np.where(np.isnan(committed_mw), open_mw, np.maximum(committed_mw, 0))

    def open_mw(self, solved: Solved) -> Floats:
        return solved.kept(solved[self.label("sold")] - solved[self.label("bought")])
