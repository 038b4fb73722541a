"""What was published of a series before each day's decision. Forecasters see nothing else."""

from datetime import date
from functools import cached_property, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
        self._first_day = steps.day
        cell, size = steps.day_index * self.slots + steps.slot, len(steps.day_lengths) * self.slots

        def table(by_cell: Floats) -> Floats:
            return by_cell.reshape(-1, self.slots)

        self._actual = view.information.actual(name, steps).means(cell, size).rearranged(table)
        given, hour = view.information.forecast(name, steps), np.arange(size) * 24 // self.slots
        by_cell = given.means(cell, size) if given else Issued.of(size, cell[:0], *np.empty((2, 0)))
        self._forecast = by_cell.rearranged(table)
        by_hour = by_cell.means(hour, 24 * len(steps.day_lengths))
        self._hourly_forecast = by_hour.rearranged(lambda each: each.reshape(-1, 24))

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

    def hourly(self, first: date, gates: int, days_back: int) -> Floats:
        """`actual` in hourly means, at consecutive days' gates: by gate, age in days and hour."""
        windows = partial(self._windows, newest=first - ONE_DAY, count=gates, days=days_back)
        return self._hourly_actual.rearranged(windows).as_of(self._gates_us(first, gates))

    def hourly_forecasts(self, first: date, gates: int, days_back: int) -> Floats:
        """`given_forecast` in hourly means, laid out like `hourly`. The delivery day is first."""
        windows = partial(self._windows, newest=first, count=gates, days=days_back + 1)
        return self._hourly_forecast.rearranged(windows).as_of(self._gates_us(first, gates))

    @cached_property
    def _hourly_actual(self) -> Published:
        by_hour = self._actual.rearranged(lambda t: t.reshape(len(t), 24, self.slots // 24))
        return by_hour.means_by_row()

    def _gates_us(self, first: date, count: int) -> Ints:
        times_us = [self._decision_us(first + k * ONE_DAY) for k in range(count)]
        return np.reshape(times_us, (count, 1, 1))

    def _days(self, table: Published | Issued, first: date, count: int, known_for: date) -> Floats:
        rows = table.rearranged(lambda each: self._rows(each, first, count))
        return rows.as_of(self._decision_us(known_for))

    def _windows(self, table: Floats, newest: date, count: int, days: int) -> Floats:
        rows = self._rows(table, newest - (days - 1) * ONE_DAY, count + days - 1)
        return sliding_window_view(rows, days, axis=0).swapaxes(1, 2)[:, ::-1].copy()

    def _rows(self, table: Floats, first: date, count: int) -> Floats:
        rows = np.full((count, table.shape[1]), np.nan)
        offset = (first - self._first_day).days
        begin, stop = max(offset, 0), min(offset + count, len(table))
        if begin < stop:
            rows[begin - offset : stop - offset] = table[begin:stop]
        return rows
