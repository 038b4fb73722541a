"""Array types and the few array helpers that every stage shares."""

from math import lcm
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Name = TypeVar("Name")

# Solvers work to about 1e-7, so a power or energy smaller than this is rounding noise.
TOLERANCE = 1e-6


def tidy(values: Floats) -> Floats:
    """Round to nine decimals, which removes floating-point noise, and turn −0.0 into 0.0."""
    return np.round(values, 9) + 0.0


def or_zero(values: Floats) -> Floats:
    """The values with 0 in place of NaN. It is several times as fast as `np.nan_to_num`."""
    return np.where(np.isnan(values), 0.0, values)


def ratio(part: Floats, whole: Floats) -> Floats:
    """part / whole, or 0 where the whole is not positive."""
    shares: Floats = np.divide(
        part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 1e-12
    )
    return shares


def mean_of_present(values: Floats, axis: int = 0) -> Floats:
    """The mean of the values that are not NaN. It is NaN, without a warning, if all are."""
    count = np.isfinite(values).sum(axis=axis)
    means: Floats = np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
    return means


def group_means(values: Floats, group: Ints, size: int = 0) -> Floats:
    """The mean of each group's present values; NaN for a group that has none."""
    present = np.isfinite(values)
    count = np.bincount(group, present, size)
    total = np.bincount(group, np.where(present, values, 0.0), size)
    means: Floats = total / np.where(count > 0, count, np.nan)
    return means


def first_steps(group: Ints) -> Ints:
    """The first step of each product, block or month, given the group number of each step."""
    return np.flatnonzero(group != np.concatenate([[-1], group[:-1]]))


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The start and the exclusive stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def carry_forward(values: Floats) -> Floats:
    """Replace each NaN by the last value before it."""
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    held: Floats = values[last]
    return held


def fill_from_neighbours(values: Floats) -> Floats:
    """Replace each NaN by the last value before it, or else by the first after it."""
    return carry_forward(carry_forward(values)[::-1])[::-1]


def clip(value: float, ends: tuple[float, float]) -> float:
    """Clip a plain float to (low, high). This is much faster than numpy, or `min` and `max`."""
    low, high = ends
    value = high if high < value else value
    return value if value > low else low


def at_most(parts: dict[Name, float], most: float) -> dict[Name, float]:
    """Scale all parts down by the same factor, so that their sum is at most `most`."""
    whole, most = sum(parts.values()), max(most, 0.0)
    return parts if whole <= most else {name: part * most / whole for name, part in parts.items()}


def on_common_samples(*rows: Floats) -> list[Floats]:
    """Arrays with a row of samples per step, each repeated to the finest common resolution.

    One that has that resolution already is not copied.
    """
    count = lcm(*(each.shape[-1] for each in rows))
    return [
        each if each.shape[-1] == count else each.repeat(count // each.shape[-1], axis=-1)
        for each in rows
    ]
