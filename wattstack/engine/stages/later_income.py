"""Tells the decisions that bid reserves what the later energy markets are likely to pay."""

from datetime import date
from functools import cached_property

import numpy as np

from wattstack.core.arrays import Floats, group_means
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY
from wattstack.core.values import Outlook
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.decisions import KnownAt
from wattstack.optimizers.model.inputs import LATER_INCOME
from wattstack.optimizers.orders.later_income import BatteriesAlone
from wattstack.scenarios.outlook import HOLD_DAYS
from wattstack.study.assets.battery import Battery
from wattstack.study.gates import traded_at
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

_FIELDS = "price", "max_mw", "availability", "limit_reserve_mwh"
"""The settings that vary in time, and that batteries alone on the energy markets need."""
_SHARE_WITHOUT_FORESIGHT = 0.5
"""Of what the later markets pay in hindsight: about what a battery with some of its power in
reserves earns from forecasts, on German prices of 2025."""


class LaterIncome:
    """With foresight it is the day's own income, and otherwise the mean of recent days'."""

    def __init__(self, study: Study) -> None:
        self._study, self._reserves = study, study.parts_of(Reserve)
        self._by_day: dict[tuple[date, str], Floats] = {}

    @cached_property
    def _alone(self) -> BatteriesAlone:
        return BatteriesAlone(self._study)

    def days_to_trade(self, batch: Batch, day: date) -> list[Outlook]:
        """The prices of the days that it is measured on, as they were known at the first gate."""
        study, batteries = self._study, self._study.parts_of(Battery).values()
        if not (self._reserves and study.traded_markets[1:] and any(b.trade for b in batteries)):
            return []
        ages = [0] if study.scenarios.sees_future else range(2, HOLD_DAYS + 1)
        time_us = study.timetable.before_the_day(day)[0].time_us
        return [self._outlook(batch, day - age * ONE_DAY, time_us) for age in ages]

    def _outlook(self, batch: Batch, day: date, time_us: int) -> Outlook:
        study, known, steps = self._alone.study, batch.known, self._study.calendar.steps(day)
        arrays, minutes = {}, {}
        for given in study.inputs:
            if given.part == "imbalance" or given.field not in _FIELDS:
                continue
            values = given.published(known, steps).as_of(time_us)
            if self._study.scenarios.sees_future and isinstance(given.value, str):
                values = known.in_hindsight(given.value, steps)
            arrays[given.key] = (
                values[np.newaxis] if given.field == "price" else np.nan_to_num(values)
            )
            if given.field == "price" and isinstance(given.value, str):
                longest = np.nan_to_num(known.product_minutes(given.value, steps)).max()
                minutes[given.key] = (round(longest),)
        return Outlook(steps, arrays, known.dimensions, np.ones(1), minutes)

    def added_to(self, known: list[KnownAt], days: list[Outlook]) -> list[KnownAt]:
        """The decisions, with the later income in the outlooks of those that can bid reserve."""
        gates_us = self._study.timetable.gates_us(known[0].outlook.steps.day)
        last_us = max((gates_us[name] for name in self._reserves), default=0)
        return [
            each._replace(
                outlook=each.outlook.with_arrays({LATER_INCOME: self._expected(each, days)})
            )
            if days and each.decision.time_us <= last_us
            else each
            for each in known
        ]

    def _expected(self, known: KnownAt, days: list[Outlook]) -> Floats:
        study, steps = self._study, known.outlook.steps
        first = str(traded_at(study, steps.day, known.decision.time_us))
        for day in days:
            if (day.steps.day, first) not in self._by_day:
                self._by_day[day.steps.day, first] = self._alone.later_income(day, first)
        income = np.concatenate([self._by_day[day.steps.day, first] for day in days])
        slot = np.concatenate([day.steps.slot for day in days])
        by_slot = np.nan_to_num(group_means(income, slot, DAY_MINUTES // study.step_minutes))
        return by_slot[steps.slot] * (
            1 if study.scenarios.sees_future else _SHARE_WITHOUT_FORESIGHT
        )
