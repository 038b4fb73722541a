"""A series on the study's steps."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.units import Dimension


@dataclass(frozen=True)
class Issues:
    """A forecast: a row for each step of each issue, sorted by step and then by issue."""

    time_us: Ints
    """The start of the step."""
    issued_us: Floats
    """NaN where the data does not say."""
    value: Floats
    scenarios: Floats
    """By scenario and row, if it has any. `value` is then their weighted mean."""

    @classmethod
    def undated(cls, steps: Steps, values: Floats) -> "Issues":
        """One value for each step, as far as it is present."""
        present = np.isfinite(values)
        count = int(present.sum())
        undated_us, no_scenarios = np.full(count, np.nan), np.empty((0, count))
        return cls(steps.time_us[present], undated_us, values[present], no_scenarios)

    def on(self, steps: Steps) -> tuple[Ints, "Issues"]:
        """The rows that lie in these steps, and the step of each."""
        first_us, step_us = steps.calendar.start_us(steps.day), steps.calendar.step_us
        rows = slice(*self.time_us.searchsorted([first_us, first_us + steps.count * step_us]))
        kept = Issues(
            self.time_us[rows], self.issued_us[rows], self.value[rows], self.scenarios[:, rows]
        )
        return (kept.time_us - first_us) // step_us, kept


@dataclass(frozen=True)
class Series:
    """One value per step, in the dimension's stored unit. NaN is missing."""

    dimension: Dimension
    first_us: int
    value: Floats
    forecast: Floats
    """The last forecast that was issued by the step's start."""
    filled: Bools
    source_minutes: Floats
    """The length of the source's interval that the step was taken from."""
    source_end_us: Ints
    """When that interval ended: a metered value is not known before."""
    issues: Issues | None = None
    """All of a forecast that has a file of its own."""

    def steps(self, calendar: Calendar) -> Steps:
        return Steps(calendar, calendar.day_of(self.first_us), len(self.value))

    def on(self, steps: Steps, column: Floats | Bools) -> Floats:
        """One of its columns on the given steps, with NaN outside the series' span."""
        offset = (steps.calendar.start_us(steps.day) - self.first_us) // steps.calendar.step_us
        window = np.full(steps.count, np.nan)
        first, stop = max(offset, 0), min(offset + steps.count, len(column))
        if first < stop:
            window[first - offset : stop - offset] = column[first:stop]
        return window

    def actual(self, steps: Steps) -> Floats:
        return self.on(steps, self.value)
