"""What was published of a series before each day's decision. Forecasters see nothing else."""

from datetime import date
from functools import cached_property, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY
from wattstack.core.information import Published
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

        def table(by_step: Published) -> Published:
            return by_step.means(cell, size).rearranged(lambda each: each.reshape(-1, self.slots))

        self._actual = table(view.information.actual(name, steps))
        given, none = view.information.forecast(name, steps), np.empty((0, self.slots))
        self._forecast = table(given) if given else Published(none, none)

    def actual(self, day: date, days_back: int) -> Floats:
        """The days before `day`. What was not published yet is NaN."""
        return self._days(self._actual, day - days_back * ONE_DAY, days_back, day)

    def given_forecast(self, day: date, days_back: int = 0) -> Floats:
        """The `forecast_column` for the days before `day`, and for the day itself."""
        return self._days(self._forecast, day - days_back * ONE_DAY, days_back + 1, day)

    def is_forecast(self, day: date) -> bool:
        """Whether the `forecast_column` covers the day, but for a clock change or a short hole."""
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
        return self._by_hour(self._actual)

    @cached_property
    def _hourly_forecast(self) -> Published:
        return self._by_hour(self._forecast)

    def _by_hour(self, table: Published) -> Published:
        return table.rearranged(lambda t: t.reshape(len(t), 24, self.slots // 24)).means_by_row()

    def _gates_us(self, first: date, count: int) -> Ints:
        times_us = [self._decision_us(first + k * ONE_DAY) for k in range(count)]
        return np.reshape(times_us, (count, 1, 1))

    def _days(self, table: Published, first: date, count: int, known_for: date) -> Floats:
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
