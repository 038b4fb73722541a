"""What the regression's models are given and give back, and the arithmetic that they share.

Arrays have a row per gate, so that several days' features are made at once, each from its own past.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints, or_zero

HOURS = np.arange(24)
TINY = 1e-9
"""Keeps the scale of a constant series above zero."""


@dataclass(frozen=True)
class View:
    """What was known at some gates. Day 0 of a window is the day before delivery."""

    actual: Floats
    """By gate, day and hour; NaN for what was not published."""
    drivers: list[tuple[Floats, Floats]]
    """Each driver's forecast of the delivery day, and its forecasts of the window's days."""
    types: Ints
    """The day type (working day, Saturday or Sunday) of each day of the window."""
    target_type: Ints
    target_weekday: Ints
    lead_days: int
    """From the delivery day to the day that is forecast."""

    @property
    def age_days(self) -> Ints:
        return np.arange(1, self.actual.shape[1] + 1)


class Design(NamedTuple):
    """forecast = base + scale · f(features). A model learns f."""

    base: Floats
    scale: Floats
    features: Floats
    """By gate, hour and feature."""


Predictor = Callable[[Floats], Floats]
"""From one gate's features to its 24 deviations from the base, in units of the scale."""


class Model(NamedTuple):
    window_days: int
    """How far back features look."""
    training_days: int
    design: Callable[[View], Design]
    fit: Callable[[Design, Floats, Floats], Predictor]
    """Fits a predictor to past designs, their actual values, and a weight for each day."""
    lowest: float = -np.inf
    """No forecast is below this."""


def profiles(window: Floats, *weights: Floats) -> list[Floats]:
    """For each weighting of the window's days, each hour's mean; NaN where it has no value."""
    stacked = np.empty((len(window), len(weights), window.shape[1]))
    for index, weight in enumerate(weights):
        stacked[:, index] = weight
    present = np.isfinite(window)
    total = stacked @ present.astype(float)
    means = stacked @ np.where(present, window, 0.0) / np.where(total > 0, total, np.nan)
    return list(means.swapaxes(0, 1))


def median_of_present(values: Floats, axis: int = 0) -> Floats:
    """The median that skips NaN. Much quicker than numpy's own on small tables."""
    ordered = np.sort(values, axis=axis)
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, k // 2, axis) for k in (count - 1, count))
    medians: Floats = (low + high).squeeze(axis) / 2
    return medians


def distinct_runs(values: Floats) -> tuple[Floats, Ints]:
    """One column for each run of identical columns, and the runs' widths. `np.repeat` undoes it."""
    bits = values.reshape(-1, values.shape[-1]).view(np.int64)
    firsts = np.flatnonzero(np.append(True, (bits[:, 1:] != bits[:, :-1]).any(axis=0)))
    return values.take(firsts, axis=-1), np.diff(firsts, append=values.shape[-1])


def stack_features(columns: list[Floats], limit: float) -> Floats:
    """Stack features, clipped to ±limit. A missing one is 0, which means no deviation."""
    stacked = np.empty((len(columns[0]), len(HOURS), len(columns)))
    for index, column in enumerate(columns):
        stacked[:, :, index] = column
    return np.clip(or_zero(stacked), -limit, limit)


def ridge(gram: Floats, moments: Floats, penalty: float) -> Floats:
    """β = (XᵀWX + λI)⁻¹ XᵀWy, for one system or a stack of them."""
    system = gram + penalty * np.eye(gram.shape[-1])
    return np.asarray(np.linalg.solve(system, moments[..., np.newaxis])[..., 0], dtype=float)
