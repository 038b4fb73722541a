"""A battery's cycle limits in the plan."""

from datetime import date
from functools import partial

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.part_records import State
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Priority, Soft, total
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.reserves import restoring
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.assets.cycle_limits import CycleLimit, SpentToday
from wattstack.study.markets.reserve.reserve import Reserve


class CycleLimits:
    """discharged[d] + unspent[d] ≤ daily allowance + unspent[d−1], in MWh, for each limit.

    Nothing is carried past a period's end. In a study that trades on the day itself, what a plan
    leaves unspent is for those trades. Their deliveries carry the rest over, and plans do not.

    `past_mw` is the value of `counted_mw` in the steps that a decision on the day finds closed.
    """

    def __init__(self, part: PlanPart[Battery], counted_mw: Expressions, past_mw: Daily) -> None:
        self._part, self._counted_mw, self._past_mw = part, counted_mw, past_mw
        self._name, self._battery, self._portfolio = part.name, part.settings, part.portfolio
        self._saves = not part.portfolio.study.timetable.markets_on_the_day

    def add(self, *, has_calls: bool, restores: bool) -> None:
        portfolio, label = self._portfolio, self._part.label
        lengths, soft = portfolio.shape.day_lengths, None
        # A reserve's calls may need more than the allowance, or leave energy that has to be sold.
        trades = portfolio.shape.on_the_day and not self._saves
        if has_calls or (trades and portfolio.study.parts_of(Reserve)):
            priority, cost = Priority.CYCLES, restoring.CYCLE_COST
            if self._battery.limits_real_discharge:
                priority, cost = Priority.WARRANTY, restoring.WARRANTY_COST
            soft = Soft(priority, steps=np.cumsum(lengths) - 1, routine_cost=cost * restores)
        for limit in self._battery.cycle_limits:
            days = np.split(portfolio.step_hours * self._counted_mw, np.cumsum(lengths)[:-1])
            spent_mwh = np.concatenate([total(discharged) for discharged in days])
            if limit.period != "day":
                unspent_mwh = portfolio.model.variables(
                    label(f"unspent_{limit.period}"),
                    len(lengths),
                    high=partial(self._most_unspent_mwh, limit),
                    flexible=True,
                )
                spent_mwh = spent_mwh + unspent_mwh
                spent_mwh[1:] = spent_mwh[1:] - unspent_mwh[:-1]
            portfolio.model.require(
                label(f"cycle_limit_{limit.period}"),
                spent_mwh,
                high=partial(self._allowance_mwh, limit),
                soft=soft,
            )

    def carried_over(self, state: State, day: date, spent_mwh: float) -> BatteryState:
        """What a plan that discharges so much leaves to the next day's."""
        if not self._saves:
            return BatteryState()
        return self._battery.carried_over(self._name, state, day, spent_mwh)

    def _days(self, day: DayInputs) -> list[date]:
        first = day.outlook.steps.day
        return [first + k * ONE_DAY for k in range(len(self._portfolio.shape.day_lengths))]

    def _most_unspent_mwh(self, limit: CycleLimit, day: DayInputs) -> Floats:
        most_mwh = [
            0.0 if limit.ends_on(each) else limit.daily_mwh(each) * limit.days_so_far(each)
            for each in self._days(day)
        ]
        return np.where(self._saves, most_mwh, 0.0)

    def _allowance_mwh(self, limit: CycleLimit, day: DayInputs) -> Floats:
        """What each day of the horizon adds. An overspent allowance is first paid back."""
        carried_mwh, added_mwh = day.state.get(self._name, BatteryState).unspent_of(limit), []
        for each in self._days(day):
            mwh = limit.daily_mwh(each) + carried_mwh
            added_mwh.append(max(mwh, 0.0))
            carried_mwh = 0.0 if limit.ends_on(each) else min(mwh, 0.0)
        if day.so_far:
            added_mwh[0] = self._with_past_mwh(added_mwh[0], day)
        return np.array(added_mwh)

    def _with_past_mwh(self, today_mwh: float, day: DayInputs) -> float:
        """Today's bound, given the closed steps. They may already have discharged more."""
        hours = self._portfolio.step_hours
        if not self._battery.limits_real_discharge:
            spent_mw = np.maximum(day.today.power_mw[self._name], 0)
            return max(today_mwh, float(spent_mw.sum()) * hours)
        # What was measured takes the place of what the model counts for those steps.
        past_mwh, spent = hours * self._past_mw(day), day.state.get(self._name, SpentToday)
        left_mwh = today_mwh - spent.spent_mwh - float(past_mwh[spent.spent_steps :].sum())
        return max(left_mwh, 0.0) + float(past_mwh.sum())
