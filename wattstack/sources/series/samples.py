"""A series as its source gives it: values over intervals of any length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.core.units import Unit
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.zones import NO_TIME, possible_instants, to_local

_ROWS_AT_ONCE = 1_000_000
_RUN = 3
"""This many equal distances in a row are taken as the series' step."""


@dataclass(frozen=True)
class Samples:
    """Sorted intervals that do not overlap, in the source's own unit. NaN is missing."""

    start_us: Ints
    end_us: Ints
    value: Floats
    unit: Unit | None
    """The unit that the source states, if any."""

    @classmethod
    def nothing(cls, at_us: int, unit: Unit | None) -> "Samples":
        """One missing value."""
        return cls(np.array([at_us]), np.array([at_us + HOUR_US]), np.full(1, np.nan), unit)


def describe_utc(instant_us: int) -> str:
    moment = f"{pd.Timestamp(int(instant_us), unit='us'):%Y-%m-%d %H:%M:%S}"
    return f"{moment.removesuffix(':00')} UTC"


def intervals(stamp_us: Ints, stamps_end: bool, timezone: str, place: str) -> tuple[Ints, Ints]:
    """Each row's start and end, from sorted and unique stamps.

    A longer distance is a hole, unless it repeats for about a day: then the step has changed.
    """
    if len(stamp_us) < 2:
        raise InputError(
            f"{place}: one row does not show how long it lasts. "
            "Give at least two, or end times; or put a constant in the study as a number."
        )
    direction = -1 if stamps_end else 1
    ordered_us = stamp_us[::direction]
    other_us = np.empty_like(stamp_us)
    # Work in chunks to save memory. Each looks 100 rows ahead, and the last takes the rest.
    firsts = range(0, max(len(stamp_us) - _ROWS_AT_ONCE // 2, 1), _ROWS_AT_ONCE)
    for first in firsts:
        stretch = slice(first, None if first == firsts[-1] else first + _ROWS_AT_ONCE + 100)
        _find_other_ends(ordered_us[stretch], direction, timezone, other_us[::direction][stretch])
    return (other_us, stamp_us) if stamps_end else (stamp_us, other_us)


def _find_other_ends(ordered_us: Ints, direction: int, timezone: str, other_us: Ints) -> None:
    """Write them into `other_us`. With years of rows, new arrays cost more than the arithmetic."""
    distance_us = np.subtract(ordered_us[1:], ordered_us[:-1], out=other_us[:-1])
    step_us = _steps(np.abs(distance_us, out=distance_us))
    if step_us.max() > HOUR_US:
        other_us[:] = _by_the_clock(ordered_us, direction, timezone)
    else:
        (np.add if direction > 0 else np.subtract)(ordered_us, step_us, out=other_us)
    nearer = np.minimum if direction > 0 else np.maximum
    nearer(other_us[:-1], ordered_us[1:], out=other_us[:-1])


def _steps(distance_us: Ints) -> Ints:
    """The step in force at each row, the last one included."""
    first = np.flatnonzero(np.append(True, distance_us[1:] != distance_us[:-1]))
    length = np.diff(first, append=len(distance_us))
    repeated = length >= _RUN
    if not repeated.any():
        distances_us, counts = np.unique(distance_us, return_counts=True)
        return np.full(len(distance_us) + 1, distances_us[counts.argmax()])
    changes, steps_us = [0], [int(distance_us[first[repeated][0]])]
    for row, rows in zip(first[repeated].tolist(), length[repeated].tolist(), strict=True):
        step_us = int(distance_us[row])
        if step_us < steps_us[-1] or (step_us > steps_us[-1] and rows * step_us >= 22 * HOUR_US):
            changes.append(row)
            steps_us.append(step_us)
    return np.repeat(steps_us, np.diff(changes, append=len(distance_us) + 1))


def _by_the_clock(ordered_us: Ints, direction: int, timezone: str) -> Ints:
    """The other end of blocks, days and months, which stretch when the clock changes."""
    wall_us = to_local(np.ascontiguousarray(ordered_us), timezone)
    wall = pd.DatetimeIndex(wall_us.view("M8[us]"))
    elapsed_us = direction * np.diff(ordered_us)
    step_us = _steps(elapsed_us)
    other_us: Ints = ordered_us + direction * step_us
    wall_step_us = _steps(np.abs(np.diff(wall_us)))
    if (wall.day == 1).all() and not (wall_us % DAY_US).any():
        other = wall + pd.DateOffset(months=direction)
    elif (wall_step_us[:-1] == np.abs(np.diff(wall_us))).sum() >= (
        step_us[:-1] == elapsed_us
    ).sum():
        other = wall + pd.to_timedelta(direction * wall_step_us, unit="us")
    else:
        return other_us
    earlier_us, later_us = possible_instants(
        other.as_unit("us").to_numpy().view(np.int64), timezone
    )
    usable = (wall_step_us > HOUR_US) & (earlier_us == later_us) & (earlier_us != NO_TIME)
    other_us[usable] = earlier_us[usable]
    return other_us
