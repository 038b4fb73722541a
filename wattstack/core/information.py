"""What is known when. Every value has one publication time, and is read only as of some time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattstack.core.arrays import Floats, Ints, group_means, mean_of_present
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.series import Series
from wattstack.core.units import Dimension

ALWAYS = -math.inf
"""The publication time of what is known before any decision."""


@dataclass(frozen=True)
class Published:
    """An array of values, each with the instant at which it becomes known."""

    _values: Floats
    _published_us: Floats

    def as_of(self, time_us: float | Ints) -> Floats:
        """The values known at that instant, and NaN for the rest. Several instants broadcast."""
        return np.where(self._published_us <= time_us, self._values, np.nan)

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> "Published":
        """Sliced, reshaped or padded with NaN. Each value keeps its time."""
        return Published(arrange(self._values), arrange(self._published_us))

    def means(self, group: Ints, size: int) -> "Published":
        """The mean of each of `size` groups, which is known once all of its members are."""
        latest_us = np.full(size, ALWAYS)
        np.maximum.at(latest_us, group, self._published_us)
        return Published(group_means(self._values, group, size), latest_us)

    def means_by_row(self) -> "Published":
        """The mean over the last axis, which is known once all of its members are."""
        return Published(mean_of_present(self._values, axis=-1), self._published_us.max(axis=-1))


@dataclass(frozen=True)
class Information:
    """A study's series as forecasts and decisions may see them."""

    _series: Mapping[str, Series]
    _published_us: Callable[[str], Floats]
    """For a series' name, when the value of each of its steps is published."""
    _forecast_us: Callable[[Steps], Floats]
    """When a forecast that comes with the data is taken to be known."""

    @cached_property
    def dimensions(self) -> dict[str, Dimension]:
        return {name: series.dimension for name, series in self._series.items()}

    def span(self, name: str, calendar: Calendar) -> Steps:
        """The steps for which the series was read."""
        return self._series[name].steps(calendar)

    def actual(self, name: str, steps: Steps) -> Published:
        """The actual values. Filled gaps may use later data, so they are NaN unless known ahead."""
        series, published_us = self._series[name], self._published_us(name)
        published_us, filled = series.on(steps, published_us), series.on(steps, series.filled)
        guessed = (filled == 1) & (published_us > ALWAYS)
        return Published(np.where(guessed, np.nan, series.actual(steps)), published_us)

    def forecast(self, name: str, steps: Steps) -> Published | None:
        """The series' `forecast_column`, or None if it has no value in these steps."""
        values = self._series[name].on(steps, self._series[name].forecast)
        return Published(values, self._forecast_us(steps)) if np.isfinite(values).any() else None

    def product_minutes(self, name: str, steps: Steps) -> Floats:
        """The length of a price's products, which a market announces ahead. NaN without data."""
        series = self._series[name]
        return np.where(
            np.isnan(series.actual(steps)), np.nan, series.on(steps, series.source_minutes)
        )

    def in_hindsight(self, name: str, steps: Steps) -> Floats:
        """All values, published or not. Only for scenario methods that read the future."""
        return self._series[name].actual(steps)
