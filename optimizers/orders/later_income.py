"""What battery power earns in the energy markets that follow the one that a plan is made on.

A reserve's bid gives that up too. It is measured by trading the study's batteries alone through
those markets, on a day's actual prices.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.part_records import State
from wattstack.core.positions import Positions
from wattstack.core.values import Outlook
from wattstack.optimizers.model.inputs import DayInputs, KeptSchedule
from wattstack.optimizers.planner import Planner
from wattstack.study.assets.battery import Battery
from wattstack.study.blocks.plan import PlanSettings
from wattstack.study.model import Study

_FREE_BATTERY = {"at": None, "grid_charging": True}
_PLAIN_MARKET = {"tick_mw": None}


class BatteriesAlone:
    def __init__(self, study: Study) -> None:
        self._batteries = {
            name: battery.model_copy(update=_FREE_BATTERY)
            for name, battery in study.parts_of(Battery).items()
            if battery.trade
        }
        self.study = study.with_changes(
            connections={},
            assets=self._batteries,
            markets={
                n: study.markets[n].model_copy(update=_PLAIN_MARKET) for n in study.traded_markets
            },
            plan=PlanSettings(optimality_gap=0.01),
        )
        self._planner = Planner(self.study)

    def later_income(self, day: Outlook, first: str) -> Floats:
        """By step, the income per MW and hour of the markets after `first`. NaN without its prices.

        Each market's income is spread over the steps in proportion to its trades.
        """
        income, schedule_mw = np.zeros((2, day.steps.count))
        if np.isnan(day[first, "price"]).any():
            return income * np.nan
        positions, wear = Positions(), 0.0
        for market in self.study.traded_markets[self.study.traded_markets.index(first) :]:
            if (closed := np.isnan(day[market, "price"][0])).all():
                continue
            free_mw = np.where(closed, 0, np.inf)
            inputs = DayInputs(
                day, State(), positions, market=market, schedule_before_mw=schedule_mw
            )
            plan = self._planner.solve(
                replace(
                    inputs,
                    outlook=day.with_arrays(
                        {(market, "price"): np.nan_to_num(day[market, "price"])}
                    ),
                    kept_schedule=KeptSchedule(schedule_mw - free_mw, schedule_mw + free_mw),
                )
            )
            trade_mw = plan.bids[market].mw_by_step(plan.steps)
            if market != first:
                income += ratio(np.abs(trade_mw), np.abs(trade_mw).sum()) * (plan.objective + wear)
            positions, schedule_mw = positions.overridden_by({market: trade_mw}), plan.batteries_mw
            wear = self._wear(plan.power_mw) * day.steps.step_hours
        power_mw = sum(b.max_charge_mw + b.max_discharge_mw for b in self._batteries.values()) / 2
        return income / (power_mw * day.steps.step_hours)

    def _wear(self, power_mw: Mapping[str, Floats]) -> float:
        """The cost of a schedule's wear per hour of a step, which a later schedule replaces."""
        batteries = self._batteries.items()
        return float(sum(b.wear_cost_per_mwh * power_mw[n].clip(min=0).sum() for n, b in batteries))
