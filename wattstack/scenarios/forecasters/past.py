"""What was published of a series before each day's decision. Forecasters see nothing else."""

from datetime import date
from functools import cached_property, partial
from typing import Self

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY
from wattstack.core.information import Issued, Published
from wattstack.scenarios.paths import DecisionView
from wattstack.study.roles import Role

WHOLE_DAY_HOURS = 20
"""A day with values for fewer hours than this says too little about its level."""


class Past:
    """A series as a table, with a row per day and a column per time on the clock.

    Each method takes a delivery day, and gives what was known at that day's decision.
    """

    def __init__(self, view: DecisionView, name: str, role: Role) -> None:
        self.role, self.dimension = role, view.information.dimensions[name]
        self.slots = DAY_MINUTES // view.study.step_minutes
        self._decision_us = view.decision_us
        steps = view.information.span(name, view.study.calendar)
        self._first_day, self._day_count = steps.day, len(steps.day_lengths)
        cell, size = steps.day_index * self.slots + steps.slot, self._day_count * self.slots

        def table(by_cell: Floats) -> Floats:
            return by_cell.reshape(-1, self.slots)

        self._actual = view.information.actual(name, steps).means(cell, size).rearranged(table)
        self._forecast: Published | Issued
        self._hourly_forecast: Published | Issued
        if given := view.information.forecast(name, steps):
            by_cell = given.means(cell, size)
            by_hour = by_cell.means(np.arange(size) * 24 // self.slots, size * 24 // self.slots)
            self._forecast = by_cell.rearranged(table)
            self._hourly_forecast = by_hour.rearranged(lambda each: each.reshape(-1, 24))
        else:
            self._forecast = Published.nothing((self._day_count, self.slots))
            self._hourly_forecast = Published.nothing((self._day_count, 24))

    def actual(self, day: date, days_back: int) -> Floats:
        """The days before `day`. What was not published yet is NaN."""
        return self._days(self._actual, day - days_back * ONE_DAY, days_back, day)

    def given_forecast(self, day: date, days_back: int = 0) -> Floats:
        """The series' own forecast, or a driver's values, for `day` and the days before it."""
        return self._days(self._forecast, day - days_back * ONE_DAY, days_back + 1, day)

    def given_ahead(self, day: date, days: int) -> Floats:
        """`given_forecast` for so many days from `day` on."""
        return self._days(self._forecast, day, days, day)

    def is_forecast(self, day: date) -> bool:
        """Whether `given_forecast` covers the day, but for a clock change or a short hole."""
        hours = np.isfinite(self._days(self._hourly_forecast, day, 1, day)).sum()
        return bool(hours >= WHOLE_DAY_HOURS)

    def at_gates(self, first: date, gates: int, days_back: int) -> Floats:
        """`actual` at consecutive days' gates: by gate, day and time on the clock."""
        return self._at_gates(self._actual, first, gates, range(-days_back, 0))

    def hourly(self, first: date, gates: int, days_back: int) -> Floats:
        """`actual` in hourly means, at consecutive days' gates: by gate, age in days and hour."""
        return self._at_gates(self._hourly_actual, first, gates, range(-1, -1 - days_back, -1))

    def hourly_forecasts(self, first: date, gates: int, days_back: int) -> Floats:
        """`given_forecast` in hourly means, laid out like `hourly`. The delivery day is first."""
        return self._at_gates(self._hourly_forecast, first, gates, range(0, -1 - days_back, -1))

    def has_new_values(self, earlier: Self) -> bool:
        """Whether, on any day, `actual` holds more than it does at an earlier decision."""
        return self._actual.has_news(earlier._all_gates_us, self._all_gates_us)

    def has_new_forecasts(self, earlier: Self) -> bool:
        """Whether, on any day, the series' own forecast is newer than at an earlier decision."""
        return self._forecast.has_news(earlier._all_gates_us, self._all_gates_us)

    @cached_property
    def _all_gates_us(self) -> Ints:
        return self._gates_us(self._first_day, self._day_count)

    def _gates_us(self, first: date, count: int) -> Ints:
        return np.array([self._decision_us(first + k * ONE_DAY) for k in range(count)])

    @cached_property
    def _hourly_actual(self) -> Published:
        by_hour = self._actual.rearranged(lambda t: t.reshape(len(t), 24, self.slots // 24))
        return by_hour.means_by_row()

    def _days(self, table: Published | Issued, first: date, count: int, known_for: date) -> Floats:
        rows = table.rearranged(partial(_rows, first=(first - self._first_day).days, count=count))
        return rows.as_of(self._decision_us(known_for))

    def _at_gates(self, table: Published | Issued, first: date, gates: int, days: range) -> Floats:
        """`days` are counted from each gate's delivery day."""
        row = np.add.outer(np.arange(gates), np.arange(days.start, days.stop, days.step))
        oldest, count = min(days[0], days[-1]), gates + len(days) - 1
        top = (first - self._first_day).days + oldest
        windows = table.rearranged(lambda each: _rows(each, top, count).take(row - oldest, axis=0))
        return windows.as_of(self._gates_us(first, gates).reshape(gates, 1, 1))


def _rows(table: Floats, first: int, count: int) -> Floats:
    """Consecutive rows, with NaN for those outside the table."""
    begin, stop = max(first, 0), min(first + count, len(table))
    if stop - begin == count:
        return table[begin:stop]
    rows = np.full((count, table.shape[1]), np.nan)
    if begin < stop:
        rows[begin - first : stop - first] = table[begin:stop]
    return rows
