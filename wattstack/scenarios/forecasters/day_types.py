"""The calendar as forecasters see it: working days, Saturdays, and Sundays with holidays."""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from wattstack.core.arrays import Floats, Ints

WORKING_DAY, SATURDAY, SUNDAY = range(3)


def easter(year: int) -> date:
    """Easter Sunday, by Gauss's rule."""
    century = year // 100
    solar, lunar = century - century // 4, (13 + 8 * century) // 25
    moon = (19 * (year % 19) + 15 + solar - lunar) % 30
    moon -= moon == 29 or (moon == 28 and year % 19 > 10)
    full_moon = date(year, 3, 21) + timedelta(days=moon)
    return full_moon + timedelta(days=7 - full_moon.isoweekday() % 7)


@lru_cache(maxsize=4096)
def _day_type(ordinal: int) -> int:
    day = date.fromordinal(ordinal)
    # Only the holidays that most of Europe shares: a study does not name its country.
    if (day.month, day.day) in ((1, 1), (12, 25), (12, 26)) or (day - easter(day.year)).days == 1:
        return SUNDAY
    return max(day.weekday() - 4, WORKING_DAY)


def day_types(first: date, count: int) -> Ints:
    return np.array([_day_type(first.toordinal() + k) for k in range(count)], dtype=np.int64)


def day_similarity(one: Ints, other: Ints, weekend: float, unlike: float) -> Floats:
    """1 for days of one type, `weekend` for a Saturday and a Sunday, and else `unlike`."""
    both_free = (one != WORKING_DAY) & (other != WORKING_DAY)
    return np.where(one == other, 1.0, np.where(both_free, weekend, unlike))
