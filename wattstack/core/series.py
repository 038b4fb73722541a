"""A series on the study's steps."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.units import Dimension


@dataclass(frozen=True)
class Series:
    """One value per step, in the dimension's stored unit. NaN is missing."""

    dimension: Dimension
    first_us: int
    value: Floats
    forecast: Floats
    filled: Bools
    source_minutes: Floats
    """The length of the source's interval that the step was taken from."""
    source_end_us: Ints
    """When that interval ended: a metered value is not known before."""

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
