"""Imbalance in the plan. Only the `redispatch` policy has a forecast of its prices."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import ImbalancePrices
from wattstack.optimizers.model.price_impact import PriceImpact
from wattstack.study.markets.imbalance import Imbalance

_IMPACT_PIECES = 16


class ImbalancePlan(PlanPart[Imbalance]):
    """A surplus earns the long price and a shortage costs the short one (Biggins eq. 6.5–6.10)."""

    reads_position = True

    def add(self) -> None:
        if self.portfolio.shape.trades_imbalance:
            self.net = self.portfolio.settled_flow()
            self.portfolio.imbalance_prices = ImbalancePrices(
                surplus=lambda day: self._price(day, 0),
                shortage=lambda day: self._price(day, 1),
                most_mw=self._most_mw,
            )

    def _price(self, day: DayInputs, side: int) -> Floats:
        assert day.today.imbalance_prices is not None
        return day.today.imbalance_prices[side] * day.is_open

    def _most_mw(self, day: DayInputs) -> float:
        traded, steps = self.portfolio.study.traded_markets, self.portfolio.steps
        held_mw = float(np.abs(day.positions.total_mw(traded, steps)).max())
        return 1 + self.net.reach_mw(day) + held_mw

    def after_balance(self) -> None:
        portfolio = self.portfolio
        if not portfolio.shape.trades_imbalance:
            return
        self.model.exclude(portfolio.surplus_mw, portfolio.shortage_mw)
        if slope := self.settings.price_slope_per_mw:
            PriceImpact(
                self.model,
                self.label("impact"),
                volume_mw=(portfolio.surplus_mw - portfolio.shortage_mw)[0],
                hours=lambda day: portfolio.step_hours * day.is_open.astype(np.float64),
                slope=slope,
                centre_mw=lambda day: np.zeros(portfolio.steps),
                reach_mw=self._most_mw,
                pieces=_IMPACT_PIECES,
            )
