"""What was published of a series before a day's gate. Forecasters see nothing else."""

from datetime import date
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.study.arrays import Floats, group_means, mean_of_present
from wattstack.study.calendar import DAY_MINUTES, ONE_DAY, Steps
from wattstack.study.data import Series
from wattstack.study.model import Study
from wattstack.study.roles import Known, Role

WHOLE_DAY_HOURS = 20
"""A day with fewer says too little about its level."""


class Past:
    """A series as a table: a row per day, a column per time on the clock."""

    def __init__(self, study: Study, series: Series, role: Role) -> None:
        self.role = role
        self.dimension = series.dimension
        self.slots = DAY_MINUTES // study.step_minutes
        self._study = study
        self._first_day = study.calendar.day_of(series.first_us)
        steps = Steps(study.calendar, self._first_day, len(series.value))
        cell = steps.day_index * self.slots + steps.slot
        size = len(steps.day_lengths) * self.slots
        # Filling a gap may have used later values, so filled steps count as missing.
        actual = np.where(series.filled, np.nan, series.value)
        self._actual = group_means(actual, cell, size).reshape(-1, self.slots)
        self._forecast = np.empty((0, self.slots))
        if np.isfinite(series.forecast).any():
            self._forecast = group_means(series.forecast, cell, size).reshape(-1, self.slots)
        published_us = steps.time_us + study.calendar.step_us
        if role.known is Known.WHEN_METERED:
            published_us = np.maximum(published_us, series.source_end_us)
        latest_us = np.zeros(size)
        np.maximum.at(latest_us, cell, published_us)
        self._published_us = latest_us.reshape(-1, self.slots)

    def actual(self, day: date, days_back: int) -> Floats:
        """The days before `day`, as known at its first gate; NaN for what is not."""
        first = day - days_back * ONE_DAY
        values = self._rows(self._actual, first, days_back)
        if self.role.known is Known.WHEN_METERED:
            late = self._rows(self._published_us, first, days_back) > self._study.gate_us(day)
            values[late] = np.nan
        return values

    def given_forecast(self, day: date, days_back: int = 0) -> Floats:
        """The `forecast_column` for the days before `day`, and for the day itself."""
        return self._rows(self._forecast, day - days_back * ONE_DAY, days_back + 1)

    def is_forecast(self, day: date) -> bool:
        """Whether the `forecast_column` covers the day, but for a clock change or a short hole."""
        hours = np.isfinite(self._rows(self._hourly_forecast, day, 1)).sum()
        return bool(hours >= WHOLE_DAY_HOURS)

    def hourly(self, first: date, gates: int, days_back: int) -> Floats:
        """`actual` in hourly means, at consecutive days' gates: by gate, age in days and hour."""
        values = self._windows(self._hourly_actual, first - ONE_DAY, gates, days_back)
        if self.role.known is not Known.WHEN_METERED:
            return values
        gate_us = np.array([self._study.gate_us(first + k * ONE_DAY) for k in range(gates)])
        published_us = self._windows(self._hourly_published_us, first - ONE_DAY, gates, days_back)
        return np.where(published_us > gate_us[:, np.newaxis, np.newaxis], np.nan, values)

    def hourly_forecasts(self, first: date, gates: int, days_back: int) -> Floats:
        """`given_forecast` likewise. The gate's own delivery day comes first."""
        return self._windows(self._hourly_forecast, first, gates, days_back + 1)

    @cached_property
    def _hourly_actual(self) -> Floats:
        return mean_of_present(self._by_hour(self._actual), axis=2)

    @cached_property
    def _hourly_forecast(self) -> Floats:
        return mean_of_present(self._by_hour(self._forecast), axis=2)

    @cached_property
    def _hourly_published_us(self) -> Floats:
        latest_us: Floats = self._by_hour(self._published_us).max(axis=2)
        return latest_us

    def _by_hour(self, table: Floats) -> Floats:
        return table.reshape(len(table), 24, self.slots // 24)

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
