"""What is known when. Every value has one publication time, and is read only as of some time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wattstack.core.arrays import Floats, Ints, group_means, mean_of_present
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.series import Issues, Series
from wattstack.core.units import Dimension
from wattstack.core.values import Key

ALWAYS = -math.inf
"""The publication time of what is known before any decision."""


@dataclass(frozen=True)
class Published:
    """An array of values, each with the instant at which it becomes known."""

    _values: Floats
    _published_us: Floats

    @classmethod
    def nothing(cls, shape: tuple[int, ...]) -> "Published":
        """An array of which no value is ever known."""
        return cls(np.broadcast_to(np.nan, shape), np.broadcast_to(np.inf, shape))

    def as_of(self, time_us: float | Ints) -> Floats:
        """The values known at that instant, and NaN for the rest. Several instants broadcast."""
        return np.where(self._published_us <= time_us, self._values, np.nan)

    def has_news(self, earlier_us: Ints, later_us: Ints) -> bool:
        """Whether a value is published between any of the earlier instants and its later one."""
        return _any_between(self._published_us, earlier_us, later_us)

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
class Issued:
    """An array of forecasts. Each element has any number of issues, with a publication time each.

    The issues are rows, sorted by element and then by time, and followed by one row of NaN.
    """

    _values: Floats
    """The last axis is the row. An axis of scenarios may come before it."""
    _published_us: Floats
    _first_row: Ints
    """By element, where its rows begin. One further element has none, and stands for padding."""
    _element: Floats
    """The element at each place of the array, or NaN for padding."""

    @classmethod
    def of(cls, size: int, element: Ints, published_us: Floats, values: Floats) -> "Issued":
        """An array of `size` elements, from rows that are sorted by element and then by time."""
        padding = np.full((*values.shape[:-1], 1), np.nan)
        return cls(
            np.concatenate([values, padding], axis=-1),
            np.append(published_us, np.inf),
            element.searchsorted(np.arange(size + 2)),
            np.arange(size, dtype=np.float64),
        )

    def as_of(self, time_us: float | Ints | Floats) -> Floats:
        """Each element's newest issue at that instant, or NaN. Several instants broadcast."""
        padding = len(self._first_row) - 2
        element = np.where(np.isnan(self._element), padding, self._element).astype(np.int64)
        first = self._first_row[element]
        low, high, _ = np.broadcast_arrays(first, self._first_row[element + 1], time_us)
        # A binary search among each element's rows, for the first that is not out yet.
        while (searching := low < high).any():
            middle = (low + high) // 2
            is_out = searching & (self._published_us[middle] <= time_us)
            low, high = np.where(is_out, middle + 1, low), np.where(is_out, high, middle)
        return self._values[..., np.where(low > first, low - 1, -1)]

    def has_news(self, earlier_us: Ints, later_us: Ints) -> bool:
        """Whether an issue is published between any of the earlier instants and its later one."""
        return _any_between(self._published_us, earlier_us, later_us)

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> "Issued":
        """Sliced, reshaped or padded with NaN. Each element keeps its issues."""
        return replace(self, _element=arrange(self._element))

    def means(self, group: Ints, size: int) -> "Issued":
        """The mean of each of `size` groups of elements, issued anew whenever a member is."""
        order = np.argsort(group, kind="stable")
        place = np.arange(len(group)) - group[order].searchsorted(group[order])
        members = np.full((size, place.max(initial=0) + 1), np.nan)
        members[group[order], place] = order
        of_row, times_us = np.repeat(group, np.diff(self._first_row[:-1])), self._published_us[:-1]
        order = np.lexsort((times_us, of_row))
        of_row, times_us = of_row[order], times_us[order]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (of_row[1:] != of_row[:-1]) | (times_us[1:] != times_us[:-1])
        of_row, times_us = of_row[is_new], times_us[is_new]
        values = replace(self, _element=members[of_row]).as_of(times_us[:, np.newaxis])
        return Issued.of(size, of_row, times_us, mean_of_present(values, axis=-1))


def _any_between(published_us: Floats, earlier_us: Ints, later_us: Ints) -> bool:
    times_us = np.sort(published_us, axis=None)
    before, after = (times_us.searchsorted(at_us, "right") for at_us in (earlier_us, later_us))
    return bool((before != after).any())


@dataclass(frozen=True)
class Information:
    """A study's series as forecasts and decisions may see them."""

    _series: Mapping[str, Series]
    _published_us: Callable[[str], Floats]
    """For a series' name, when the value of each of its steps is published."""
    _issues: Callable[[str], Issues]
    """For a series' name, the forecast that comes with the data. Every row has its time."""
    ceiling: Callable[[Key, Steps], Published]
    """For a flexible connection's limit, the MW that its operator allows in some steps."""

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

    def forecast(self, name: str, steps: Steps) -> Issued | None:
        """The forecast that comes with the series, or None if it has no value in these steps."""
        step, issues = self._issues(name).on(steps)
        return Issued.of(steps.count, step, issues.issued_us, issues.value) if len(step) else None

    def forecast_scenarios(self, name: str, steps: Steps) -> Issued | None:
        """That forecast's own scenarios, along a first axis. None if it has none in these steps."""
        step, issues = self._issues(name).on(steps)
        if not issues.scenarios.size:
            return None
        return Issued.of(steps.count, step, issues.issued_us, issues.scenarios)

    def product_minutes(self, name: str, steps: Steps) -> Floats:
        """The length of a price's products, which a market announces ahead. NaN without data."""
        series = self._series[name]
        return np.where(
            np.isnan(series.actual(steps)), np.nan, series.on(steps, series.source_minutes)
        )

    def in_hindsight(self, name: str, steps: Steps) -> Floats:
        """All values, published or not. Only for scenario methods that read the future."""
        return self._series[name].actual(steps)
