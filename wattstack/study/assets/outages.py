"""The days on which a battery is out of service, drawn from its name, its seed and the date."""

import hashlib
from datetime import date
from functools import lru_cache

from wattstack.core.calendar import days_between


@lru_cache(maxsize=1024)
def outage_days(name: str, seed: int, share: float, year: int) -> frozenset[date]:
    """That share of the year, to the nearest day. A larger share adds days, and moves none."""
    days = days_between(date(year, 1, 1), date(year, 12, 31))
    # A hash, unlike a random generator, gives the same days under every version of a library.
    days.sort(key=lambda day: hashlib.sha256(f"{name} {seed} {day}".encode()).digest())
    return frozenset(days[: round(share * len(days))])
