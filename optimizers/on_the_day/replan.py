"""The `replan` policy: a site's controller, which defends limits and peaks first, and then earns.

It plans on the cleared prices, with the plan's penalty on imbalance. What it keeps back from
trading is stated in `optimizers/assets/limit_reserve.py`.

It defends the higher of the month's peak so far and the plan's, and does not try to stay below
that. It keeps nothing for the hours after midnight beyond what the plan keeps. With intraday
markets the batteries keep to their trades, and the trades leave the kept energy alone.
"""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.site import Site
from wattstack.optimizers.model.inputs import DaySoFar
from wattstack.optimizers.on_the_day.each_step import EachStep
from wattstack.optimizers.solver.search import WarmSearch
from wattstack.study.model import Study


class Replan(EachStep):
    def __init__(self, study: Study) -> None:
        self._search = WarmSearch()
        super().__init__(study, self._search)
        # Intraday trades were made at other prices than day-ahead's, which would not undo them.
        self._keeps_trades = any(market.is_intraday for market in study.markets.values())

    def begin_day(self, site: Site) -> None:
        # Trading on the day begins the same day again whenever its schedule has changed.
        if site is not getattr(self, "site", None):
            self._search.begin_day()
        super().begin_day(site)

    def completed(self, so_far: DaySoFar) -> DaySoFar:
        scenarios = self.expected.scenarios_in(so_far.first_open_step)
        return replace(so_far, scenarios=scenarios, keeps_trades=self._keeps_trades)

    def traded_mw(self, step: int) -> dict[str, Floats]:
        """Continuous trading is taken to trade the later steps of its schedule as they come."""
        site, continuous = self.site, self.study.timetable.continuous
        if continuous is None:
            return site.trades_mw
        scheduled_mw = site.plan.power_mw | {n: site.schedule_mw(n) for n in site.batteries}
        open_mw = self.study.tree.net_mw(scheduled_mw, PORTFOLIO) - site.uncalled_position_mw()
        open_mw = np.where(np.arange(len(open_mw)) > step, open_mw, 0.0)
        return site.trades_mw | {continuous.market: site.trades_mw[continuous.market] + open_mw}
