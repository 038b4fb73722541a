"""The energy that batteries keep back from trading, for connections' limits and the month's peak.

A battery's `limit_reserve_mwh` states it outright, for every decision. Under `replan`, decisions
on the day work it out: enough to hold each level through the rest of the day, if the site's net
power misses its forecast by `_DEVIATIONS` standard deviations throughout.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.assets.defence import Defence, Level, levels, limit_mw, peak_mw
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.model import Priority, Soft
from wattstack.optimizers.model.part import PlanPart, PlanRules
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.optimizers.reserves.restoring import END_COST
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.charges import GridFee
from wattstack.study.markets.reserve.activation import UP
from wattstack.study.markets.reserve.reserve import Reserve

_DEVIATIONS = 3.0
_SMOOTHING_HOURS = 3
"""A few scenarios say little about one step, so their spread is averaged over this time."""
_LACK_COST = 2e4
"""Per MWh and step. No trade earns as much, so only a limit or a sold reserve takes the energy."""
_PEAK_MARGIN = 1.5


class LimitReserve(PlanRules):
    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._replans = portfolio.shape.on_the_day and self.study.delivery.policy == "replan"
        self._levels = list(levels(self.study)) if self._replans else []
        self._soft = Soft(Priority.RESERVE, routine_cost=_LACK_COST)

    def after_close(self, part: PlanPart[Any]) -> None:
        if isinstance(part.settings, Battery):
            if part.settings.limit_reserve_mwh is not None:
                self._keep_stated(part)
            if self._replans and part.settings.trade:
                self._end_as_planned(part)
        for index, level in enumerate(self._levels):
            if level.part == part.name and not self._is_stated(level):
                self._keep_for(level, f"defence_{index}")

    def _keep_stated(self, part: PlanPart[Battery]) -> None:
        """soc − the energy for upward calls ≥ floor + limit_reserve_mwh, in MWh."""
        variables = self.portfolio.batteries[part.name]
        # A MWh in one step can take 1 / step_hours MW off every peak, which must not pay for it.
        charges = sum(fee.per_peak_mw_month for fee in self.study.parts_of(GridFee).values())
        cost = max(_LACK_COST, _PEAK_MARGIN * charges / self.portfolio.step_hours)
        self.model.require(
            part.label("limit_reserve"),
            variables.soc_mwh - variables.up_mwh,
            low=lambda day: part.settings.floor_mwh + day.outlook[part.name, "limit_reserve_mwh"],
            soft=replace(self._soft, routine_cost=cost),
        )

    def _is_stated(self, level: Level) -> bool:
        stated = (battery.limit_reserve_mwh is not None for battery in level.batteries.values())
        return level.way == UP and level.fee is None and any(stated)

    def _keep_for(self, level: Level, label: str) -> None:
        """The batteries together keep the energy or the room, and the cycles, that it may take."""
        held = [self.portfolio.batteries[name] for name in level.batteries]
        self.model.require(
            label,
            np.asarray(level.way * sum(each.soc_mwh for each in held)),
            low=lambda day: self._defences(day)[level].least_mwh(self._margins_mw(day)[level]),
            soft=self._soft,
        )
        if level.way == UP and all(battery.cycle_limits for battery in level.batteries.values()):
            self.model.require(
                f"{label}_cycles",
                np.asarray(sum(each.scheduled_discharge_mw for each in held)),
                high=partial(self._most_discharge_mw, level),
                soft=replace(self._soft, routine_cost=_LACK_COST * self.portfolio.step_hours),
            )

    def _most_discharge_mw(self, level: Level, day: DayInputs) -> Floats:
        return self._defences(day)[level].most_discharge_mw(self._margins_mw(day)[level])

    def _end_as_planned(self, part: PlanPart[Battery]) -> None:
        """End the day with the planned energy, as far as that is possible within the levels.

        It may end fuller, unless tomorrow's reserves or intraday trades rest on its end state.
        """
        exact = bool(self.study.parts_of(Reserve) or self.study.timetable.markets_on_the_day)
        end_mwh = partial(self._end_mwh, part.name)
        self.model.require(
            part.label("end"),
            self.portfolio.batteries[part.name].soc_mwh[-1:],
            low=partial(end_mwh, UP),
            high=partial(end_mwh, -UP) if exact else np.inf,
            soft=Soft(
                Priority.END_STATE,
                steps=np.array([self.portfolio.steps - 1]),
                routine_cost=END_COST,
            ),
        )

    def _end_mwh(self, name: str, way: int, day: DayInputs) -> Floats:
        lacking_mwh = max(self._out_of_reach_mwh(name, way, day), default=0.0)
        return day.today.plan.soc_mwh[name][-1:] - way * lacking_mwh

    def _out_of_reach_mwh(self, name: str, way: int, day: DayInputs) -> Iterator[float]:
        for level, defence in self._defences(day).items():
            if level.way == way and name in level.batteries:
                yield defence.short_of_plan_mwh(name)

    @once_per_decision
    def _defences(self, day: DayInputs) -> dict[Level, Defence]:
        return {
            level: Defence(self.study, level, day, self._excess_mw(level, day))
            for level in self._levels
        }

    @once_per_decision
    def _margins_mw(self, day: DayInputs) -> dict[Level, Floats]:
        kept = (level for level in self._levels if not self._is_stated(level))
        return {level: _DEVIATIONS * self._spread_mw(level, day) for level in kept}

    def _excess_mw(self, level: Level, day: DayInputs) -> Floats:
        """How far the net power is expected to lie beyond the level, without batteries."""
        if level.fee:
            open_mw = np.zeros(self.portfolio.steps - day.first_open_step)
            done_mw = {name: np.append(mw, open_mw) for name, mw in day.today.power_mw.items()}
            flow_mw = self.portfolio.after_losses_mw(level.node, lambda f: f.most_mw(day), done_mw)
            most_mw = peak_mw(level.part, level.fee, day, flow_mw)
        else:
            most_mw = limit_mw(self.study, level, day)
        return np.asarray(-level.way * self._firm_mw(level, day).mean(axis=0) - most_mw)

    def _firm_mw(self, level: Level, day: DayInputs) -> Floats:
        """By scenario, the net power without batteries, once all else has done what it can."""
        mw = self.portfolio.after_losses_mw(
            level.node, lambda flow: flow.most_mw(day) if level.way == UP else flow.least_mw(day)
        )
        return np.atleast_2d(mw)

    def _spread_mw(self, level: Level, day: DayInputs) -> Floats:
        """By step, the standard deviation of that power over the scenarios."""
        if (scenarios := day.today.scenarios) is None:
            return np.zeros(self.portfolio.steps)
        mw = self._firm_mw(level, replace(day, outlook=scenarios))
        if len(mw) == 1:
            return np.zeros(self.portfolio.steps)
        weights = scenarios.weights[:, np.newaxis]
        squares = (weights * (mw - (weights * mw).sum(axis=0)) ** 2).sum(axis=0)
        variance = squares / (1 - (weights**2).sum())
        width = round(_SMOOTHING_HOURS / 2 / self.portfolio.step_hours)
        padded = np.pad(variance, width, mode="edge")
        smooth = np.lib.stride_tricks.sliding_window_view(padded, 2 * width + 1).mean(axis=1)
        return np.asarray(np.sqrt(np.maximum(variance, smooth)))
