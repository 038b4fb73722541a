"""Series on the study's steps, and the settings' values drawn from them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from wattstack.study.arrays import Bools, Floats, Ints
from wattstack.study.bands import stated_values
from wattstack.study.calendar import Steps
from wattstack.study.parts import Input
from wattstack.study.roles import Dimension
from wattstack.study.values import Values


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

    def on(self, steps: Steps, column: Floats) -> Floats:
        """One of its columns over other steps, NaN where it does not reach."""
        offset = (steps.calendar.start_us(steps.day) - self.first_us) // steps.calendar.step_us
        window = np.full(steps.count, np.nan)
        first, stop = max(offset, 0), min(offset + steps.count, len(column))
        if first < stop:
            window[first - offset : stop - offset] = column[first:stop]
        return window

    def actual(self, steps: Steps) -> Floats:
        return self.on(steps, self.value)


@dataclass(frozen=True)
class Data:
    """A study's series over some span."""

    series: Mapping[str, Series]
    samples: Callable[[str, date], Floats | None] = lambda name, day: None
    """A day of a series that is finer than the steps, as a row of samples per step."""

    @property
    def dimensions(self) -> dict[str, Dimension]:
        return {name: series.dimension for name, series in self.series.items()}

    def actual(self, given: Input, steps: Steps) -> Floats:
        if isinstance(given.value, str):
            return self.series[given.value].actual(steps)
        return stated_values(given.value, steps)

    def actuals(self, inputs: Iterable[Input], steps: Steps) -> Values:
        """What really happened."""
        arrays = {given.key: self.actual(given, steps) for given in inputs}
        return Values(steps, arrays, self.dimensions)

    def sampled(self, given: Input, day: Steps) -> Floats:
        """A row of samples per step, at the series' own resolution."""
        samples = self.samples(given.value, day.day) if isinstance(given.value, str) else None
        return self.actual(given, day)[:, np.newaxis] if samples is None else samples
