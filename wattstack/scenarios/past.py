"""What was published of a series before a day's gate. Forecasters see nothing else."""

from datetime import date

import numpy as np

from wattstack.study.arrays import Floats, group_means
from wattstack.study.calendar import DAY_MINUTES, ONE_DAY, Steps
from wattstack.study.data import Series
from wattstack.study.model import Study
from wattstack.study.roles import Known, Role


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

    def _rows(self, table: Floats, first: date, count: int) -> Floats:
        rows = np.full((count, self.slots), np.nan)
        offset = (first - self._first_day).days
        begin, stop = max(offset, 0), min(offset + count, len(table))
        if begin < stop:
            rows[begin - offset : stop - offset] = table[begin:stop]
        return rows
