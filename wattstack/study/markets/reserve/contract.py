"""The seasons for which a reserve's volumes are contracted (Moreno §2.3.2)."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from wattstack.core.calendar import ONE_DAY
from wattstack.study.base import Settings

YEAR_BACK_DAYS = 364
"""Whole weeks, so that last year's weekends fall on this year's."""


def _seasons(value: Any) -> Any:
    if value == "monthly":
        return value
    try:
        # 2001 had no 29 February, on which no season can start every year.
        starts = sorted({f"{date.fromisoformat(f'2001-{start}'):%m-%d}" for start in value})
    except (TypeError, ValueError):
        starts = []
    if not starts:
        raise ValueError(f'{value!r} names no seasons. Give `monthly`, or ["04-01", "10-01"].')
    return starts


class Contract(Settings):
    """One volume per window (or block of the day) for a whole season, chosen ahead of it.

    Each season is solved as one long plan, to a gap of 0.5 %. Under `history` it uses the same days
    52 weeks earlier, and there is no contract without half of that data. Give daily plans a
    look-ahead that reaches the next window, or a day may end without the energy that the contract
    needs.
    """

    seasons: Annotated[Literal["monthly"] | tuple[str, ...], BeforeValidator(_seasons)]
    """`monthly`, or the month and day on which each season starts: `["04-01", "10-01"]`."""

    def season_of(self, day: date) -> tuple[date, date]:
        """The first and the last day of the season that this day is in."""
        monthly = [f"{month:02}-01" for month in range(1, 13)]
        starts = [
            date.fromisoformat(f"{year}-{start}")
            for year in (day.year - 1, day.year, day.year + 1)
            for start in (monthly if self.seasons == "monthly" else self.seasons)
        ]
        return max(s for s in starts if s <= day), min(s for s in starts if s > day) - ONE_DAY
