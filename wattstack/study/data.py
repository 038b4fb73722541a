"""Series on the study's steps, and the settings' values drawn from them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.core.information import ALWAYS, Information, Published
from wattstack.core.series import Series
from wattstack.core.units import Dimension
from wattstack.core.values import Key, Values
from wattstack.study.bands import Bands, stated_values
from wattstack.study.roles import Role


class Input(NamedTuple):
    """One time-varying setting of one part."""

    section: str
    part: str
    field: str
    role: Role
    value: float | str | Bands

    @property
    def key(self) -> tuple[str, str]:
        return self.part, self.field

    @property
    def path(self) -> tuple[str, ...]:
        """Its place in the study. The `field` of a setting within a block has dots."""
        return self.section, self.part, *self.field.split(".")

    def published(self, information: Information, steps: Steps) -> Published:
        """Its values in those steps. A number or time bands are always known."""
        if isinstance(self.value, str):
            return information.actual(self.value, steps)
        return Published(stated_values(self.value, steps), np.full(steps.count, ALWAYS))


@dataclass(frozen=True)
class Data:
    """A study's series over some span, as they turned out. Decisions see `Information` instead."""

    series: Mapping[str, Series]
    samples: Callable[[str, date], Floats | None] = lambda name, day: None
    """A day of a series that is finer than the steps, as a row of samples per step."""
    ceilings: Mapping[Key, Series] = field(default_factory=dict)
    """By a flexible connection's limit, the MW that its operator allows."""

    @property
    def dimensions(self) -> dict[str, Dimension]:
        return {name: series.dimension for name, series in self.series.items()}

    def actual(self, given: Input, steps: Steps) -> Floats:
        if isinstance(given.value, str):
            return self.series[given.value].actual(steps)
        return stated_values(given.value, steps)

    def actuals(self, inputs: Iterable[Input], steps: Steps) -> Values:
        """The actual values of these settings in those steps."""
        arrays = {given.key: self.actual(given, steps) for given in inputs}
        return Values(steps, arrays, self.dimensions)

    def sampled(self, given: Input, day: Steps) -> Floats:
        """A row of samples per step, at the series' own resolution."""
        samples = self.samples(given.value, day.day) if isinstance(given.value, str) else None
        return self.actual(given, day)[:, np.newaxis] if samples is None else samples
