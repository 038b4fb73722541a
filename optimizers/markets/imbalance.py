"""Imbalance in the plan. Only a decision on the day itself has a forecast of its prices."""

import numpy as np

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
        if self.portfolio.shape.on_the_day:
            self.net = self.portfolio.settled_flow()
            self.portfolio.imbalance_prices = ImbalancePrices(
                surplus=lambda day: day.today.long_price * day.is_open,
                shortage=lambda day: day.today.short_price * day.is_open,
                most_mw=self._most_mw,
            )

    def _most_mw(self, day: DayInputs) -> float:
        traded = self.portfolio.study.traded_markets
        return 1 + self.net.reach_mw(day) + sum(np.abs(day.committed_mw(m)).max() for m in traded)

    def after_balance(self) -> None:
        portfolio = self.portfolio
        if not portfolio.shape.on_the_day:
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
