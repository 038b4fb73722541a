"""The grid operator's side of a flexible connection: which hours it restricts.

It goes through each calendar year day by day, and knows its series up to the end of the day that it
decides on. So later data never changes a day, and neither do a study's `start` and `end`.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from wattstack.core.arrays import Bools, Floats, group_means
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.series import Series
from wattstack.core.units import Dimension
from wattstack.core.values import Key
from wattstack.study.connections.flexible import RESTRICTED, Restriction

RECENT_HOURS = 28 * 24
_YEAR_BACK_HOURS = 52 * 7 * 24
"""Whole weeks, so that weekdays fall on weekdays."""
_MIN_COVERED_SHARE = 0.9
_ROUNDING = 1e-9


def ceiling(restriction: Restriction, series: Series, calendar: Calendar) -> Series:
    """The MW that the operator allows: infinite if unrestricted, and NaN until the data is in."""
    if restriction.share is None:
        return series
    span = series.steps(calendar)
    last_year = calendar.day_of(int(span.time_us[-1])).year
    years = calendar.steps(date(span.day.year, 1, 1), date(last_year, 12, 31))
    values, hour = series.actual(years), years.blocks(60)
    by_hour = group_means(values if restriction.highest else -values, hour)
    day = years.day_index[np.unique(hour, return_index=True)[1]]
    chosen = restricted_hours(by_hour, np.datetime64(years.day) + day, restriction.share)
    mw = np.where(chosen[hour], restriction.firm_mw, np.inf)
    mw[~_has_arrived(values, years)] = np.nan
    first = int(years.time_us.searchsorted(series.first_us))
    return replace(series, dimension=Dimension.POWER, value=mw[first : first + span.count])


def _has_arrived(values: Floats, steps: Steps) -> Bools:
    """The steps of the days that have values, but for a last day that has only its beginning."""
    present = np.isfinite(values)
    has_values = np.bincount(steps.day_index, present) > 0
    if (stop := np.flatnonzero(present).max(initial=-1) + 1) < steps.count:
        has_values[steps.day_index[stop] :] = False
    return np.asarray(has_values[steps.day_index])


def restricted_hours(
    values: Floats, day: "np.typing.NDArray[np.datetime64]", share: float
) -> Bools:
    """Choose high hours from whole calendar years of hourly values. `day` is each hour's date.

    Each day's threshold is the one that would use up what is left of the year's share, if the rest
    of the year were like the same weeks a year before. Without those, it is like the last 28 days.
    An hour without a value is not restricted, and counts as having used its part of the share.
    """
    chosen, year = np.zeros(len(values), dtype=bool), day.astype("M8[Y]")
    starts = np.unique(day, return_index=True)[1].tolist()
    for first, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        if np.isnan(today := values[first:stop]).all():
            continue
        begin, end = (int(year.searchsorted(year[first], side)) for side in ("left", "right"))
        open_hours = end - begin - int(np.isnan(values[begin:first]).sum())
        left_hours = share * open_hours - int(chosen[begin:first].sum())
        wanted = _count_above(
            today, _reference(values, first, stop, end), left_hours / (end - first)
        )
        count = min(wanted, math.floor(left_hours + _ROUNDING))
        # Of equal hours the earliest come first, and those without a value sort last.
        chosen[first + np.argsort(-today, kind="stable")[: max(count, 0)]] = True
    return chosen


def _reference(values: Floats, first: int, stop: int, end: int) -> Floats:
    """The values that stand for the hours from a day's `first` to its year's `end`."""
    known = values[:stop]
    found = known[max(stop - RECENT_HOURS, 0) :]
    if first >= _YEAR_BACK_HOURS:
        year_before = known[first - _YEAR_BACK_HOURS : end - _YEAR_BACK_HOURS]
        if np.isfinite(year_before).mean() >= _MIN_COVERED_SHARE:
            found = year_before
    return found[np.isfinite(found)]


def _count_above(today: Floats, reference: Floats, share: float) -> int:
    """How many of a day's values lie in the reference's top `share`. Ties count in proportion."""
    if share >= 1 - _ROUNDING:
        return int(np.isfinite(today).sum())
    top = max(share, 0) * len(reference)
    threshold = np.sort(reference)[::-1][int(top)]
    tied_share = (top - (reference > threshold).sum()) / (reference == threshold).sum()
    return int((today > threshold).sum() + tied_share * (today == threshold).sum() + 0.5)


def lowered(arrays: Mapping[Key, Floats], ceilings_mw: Mapping[Key, Floats]) -> dict[Key, Floats]:
    """The limits among `arrays` under these ceilings, and the steps in which that lowers them."""
    found = {}
    for (name, limit), ceiling_mw in ceilings_mw.items():
        found[name, limit] = np.minimum(arrays[name, limit], ceiling_mw)
        found[name, RESTRICTED[limit]] = (ceiling_mw < arrays[name, limit]).astype(np.float64)
    return found
