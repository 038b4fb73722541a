"""The calendar as forecasters see it: working days, Saturdays, and Sundays with holidays."""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.public_holidays import public_holidays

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
def _day_type(ordinal: int, holidays: str | None) -> int:
    day = date.fromordinal(ordinal)
    free = public_holidays(holidays, day.year) if holidays else _shared_holidays(day.year)
    return SUNDAY if day in free else max(day.weekday() - 4, WORKING_DAY)


def _shared_holidays(year: int) -> frozenset[date]:
    """Those that most of Europe has."""
    easter_monday = easter(year) + timedelta(days=1)
    return frozenset([date(year, 1, 1), easter_monday, date(year, 12, 25), date(year, 12, 26)])


def day_types(first: date, count: int, holidays: str | None) -> Ints:
    """`holidays` is the study's country, if it names one."""
    ordinals = range(first.toordinal(), first.toordinal() + count)
    return np.array([_day_type(ordinal, holidays) for ordinal in ordinals], dtype=np.int64)


def day_similarity(one: Ints, other: Ints, weekend: float, unlike: float) -> Floats:
    """1 for days of one type, `weekend` for a Saturday and a Sunday, and else `unlike`."""
    both_free = (one != WORKING_DAY) & (other != WORKING_DAY)
    return np.where(one == other, 1.0, np.where(both_free, weekend, unlike))
