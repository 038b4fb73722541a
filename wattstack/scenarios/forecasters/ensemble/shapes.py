"""Arithmetic on daily profiles. The last axis is always the day's 24 hours."""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present
from wattstack.scenarios.forecasters.design import HOURS
from wattstack.scenarios.forecasters.past import WHOLE_DAY_HOURS

CARRY = 0.8
"""The share of an hour's error that is still there in the next hour."""


def level_of(profile: Floats) -> Floats:
    """The day's mean, with an axis of length one in place of the hours."""
    return mean_of_present(profile, axis=-1)[..., np.newaxis]


def shape_of(profile: Floats) -> Floats:
    """Each hour's deviation from the day's mean."""
    return profile - level_of(profile)


def shifted(profile: Floats, hours: int) -> Floats:
    """The value so many hours later. The day's first and last hours stand for what lies beyond."""
    return profile[..., np.clip(HOURS + hours, 0, len(HOURS) - 1)]


def slope(profile: Floats) -> Floats:
    return shifted(profile, 1) - shifted(profile, -1)


def prominence(profile: Floats, *distances: int) -> Floats:
    """How far each hour stands above the mean of those at these distances on either side."""
    around = sum(shifted(profile, k) + shifted(profile, -k) for k in distances)
    return profile - around / (2 * len(distances))


def ramps(profile: Floats) -> Floats:
    """x[h] − CARRY·x[h−1], which makes errors that last for hours about independent.

    A battery earns on the differences between nearby hours. Squared errors of prices would be
    dominated by the slow swings that weather causes, and those of ramps are not.
    """
    first = np.sqrt(1 - CARRY**2) * profile[..., :1]
    return np.concatenate([first, profile[..., 1:] - CARRY * profile[..., :-1]], axis=-1)


def from_ramps(steps: Floats) -> Floats:
    """The inverse of `ramps`."""
    profile = steps.copy()
    profile[..., 0] /= np.sqrt(1 - CARRY**2)
    for hour in HOURS[1:]:
        profile[..., hour] += CARRY * profile[..., hour - 1]
    return profile


def whole_days(profile: Floats) -> Floats:
    """Fill a clock change or a short hole from the nearest hours. Emptier days become all NaN."""
    is_whole = np.isfinite(profile).sum(axis=-1) >= WHOLE_DAY_HOURS
    profile = np.where(is_whole[..., np.newaxis], profile, np.nan)
    holed = is_whole & np.isnan(profile).any(axis=-1)
    days = profile[holed]
    while np.isnan(days).any():
        for hours in (-1, 1):
            days = np.where(np.isnan(days), shifted(days, hours), days)
    profile[holed] = days
    return profile
