"""A day's scenarios, and what the methods that make them share."""

import zlib
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.core.information import Information
from wattstack.core.units import Dimension
from wattstack.study.model import Study
from wattstack.study.roles import Known, Role


@dataclass(frozen=True)
class Scenarios:
    """Paths over a day and its look-ahead. A price is NaN where nothing is known of it."""

    steps: Steps
    weights: Floats
    paths: dict[str, Floats]
    """By series, a row per scenario."""
    short_history: list[str] = field(default_factory=list)
    """The series whose forecast had to fall back."""


@dataclass(frozen=True)
class DecisionView:
    """The information of a study, and which of each day's decisions is being forecast for."""

    study: Study
    information: Information
    decision: int = 0
    """The decision's index among those before the day."""

    def decision_us(self, day: date) -> int:
        return self.study.timetable.before_the_day(day)[self.decision].time_us


def draws(seed: int, series: str, day: date) -> np.random.Generator:
    """A generator seeded by these three alone, so a day is the same alone and in a backfill."""
    return np.random.default_rng([seed, zlib.crc32(series.encode()), day.toordinal()])


def physical(paths: Floats, role: Role, dimension: Dimension, seen: Floats) -> Floats:
    """Clip a metered series' paths to its physical range, widened to what has been `seen`."""
    if role.known is not Known.WHEN_METERED:
        return paths
    if not role.weather:
        return paths if (seen < 0).any() else np.maximum(paths, 0)
    if dimension is not Dimension.SHARE:
        return np.maximum(paths, 0)
    return np.clip(paths, 0, np.fmax.reduce(seen, axis=None, initial=1))
