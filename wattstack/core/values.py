"""A study's time-varying settings as arrays: what the stages compute with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wattstack.core.arrays import TOLERANCE, Bools, Floats, Ints
from wattstack.core.calendar import Steps
from wattstack.core.units import Dimension

PORTFOLIO = "portfolio"
"""The name of the whole study, and of the root above its connections."""
Key = tuple[str, str]
"""A part's name and one of its settings."""


def split_blocks(block: Ints, mw: Floats) -> Ints:
    """Number the blocks again, with a new one wherever `mw` changes, begins or ends."""
    changes = block[1:] != block[:-1]
    if not np.isnan(mw).all():
        changes |= ~np.isclose(mw[1:], mw[:-1], rtol=0, atol=TOLERANCE, equal_nan=True)
    return np.concatenate([[0], changes.cumsum()])


@dataclass(frozen=True)
class Values:
    """One value per step for each setting."""

    steps: Steps
    arrays: Mapping[Key, Floats]
    dimensions: Mapping[str, Dimension]
    """What each series measures."""

    def __getitem__(self, key: Key) -> Floats:
        return self.arrays[key]

    def get(self, part: str, field: str, absent: float) -> Floats:
        """An optional setting's values, or `absent` in every step if the study leaves it out."""
        found = self.arrays.get((part, field))
        return np.full(self.steps.count, absent) if found is None else found

    def first_time(self, where: Bools) -> str | None:
        """The local time of the first step marked, for a message."""
        if not where.any():
            return None
        return self.steps.calendar.describe(self.steps.time_us[where.argmax()])


@dataclass(frozen=True)
class Outlook(Values):
    """What a plan knows, over its horizon. Uncertain settings have a row per scenario."""

    weights: Floats
    source_minutes: Mapping[Key, tuple[int, ...]]
    """For auction prices, the series' own step on each day of the horizon."""

    def mean_of(self, values: Floats) -> Floats:
        return values if values.ndim == 1 else self.weights @ values

    def mean(self) -> "Outlook":
        """The mean scenario alone."""
        return self._reduced({key: self.mean_of(paths) for key, paths in self._paths().items()})

    def mean_paths(self) -> Values:
        """Each setting's mean over the scenarios, with one value per step."""
        means = {key: self.mean_of(values) for key, values in self.arrays.items()}
        return Values(self.steps, means, self.dimensions)

    def with_arrays(self, arrays: Mapping[Key, Floats]) -> "Outlook":
        """With these values in place of its own."""
        return replace(self, arrays={**self.arrays, **arrays})

    def with_day(self, key: Key, values: Floats | float) -> "Outlook":
        """With a setting's values replaced on the day itself, in every scenario."""
        paths = self.get(*key, np.inf).copy()
        paths[..., : self.steps.day_lengths[0]] = values
        return self.with_arrays({key: paths})

    def first_day(self) -> "Outlook":
        """Without the look-ahead."""
        steps = self.steps.calendar.steps(self.steps.day)
        arrays = {key: values[..., : steps.count] for key, values in self.arrays.items()}
        minutes = {key: by_day[:1] for key, by_day in self.source_minutes.items()}
        return replace(self, steps=steps, arrays=arrays, source_minutes=minutes)

    def only(self, scenario: int) -> "Outlook":
        return self._reduced({key: paths[scenario] for key, paths in self._paths().items()})

    def _paths(self) -> dict[Key, Floats]:
        return {key: values for key, values in self.arrays.items() if values.ndim == 2}

    def _reduced(self, path: dict[Key, Floats]) -> "Outlook":
        arrays = {**self.arrays, **{key: values[np.newaxis] for key, values in path.items()}}
        return replace(self, arrays=arrays, weights=np.ones(1))
