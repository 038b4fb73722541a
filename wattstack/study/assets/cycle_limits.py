"""A battery's cycle limits, and the allowance that each gives it on a day."""

from datetime import date
from typing import Literal, NamedTuple

from wattstack.core.calendar import days_in_year

SUNDAY = 6
CALL_MARGIN = 1.5
"""Calls that follow a series are uncertain, so decisions leave room for this many times those that
they expect. Room that goes unused is carried over like any other allowance."""


class CycleLimit(NamedTuple):
    """The most that may be discharged in a period. An equal part accrues on each of its days."""

    period: Literal["day", "week", "year"]
    mwh: float

    def daily_mwh(self, day: date) -> float:
        return self.mwh / {"day": 1, "week": 7, "year": days_in_year(day.year)}[self.period]

    def days_so_far(self, day: date) -> int:
        """The days of the period up to and including this one."""
        return {"day": 1, "week": day.weekday() + 1, "year": day.timetuple().tm_yday}[self.period]

    def ends_on(self, day: date) -> bool:
        if self.period == "year":
            return (day.month, day.day) == (12, 31)
        return self.period == "day" or day.weekday() == SUNDAY


class SpentToday(NamedTuple):
    """What a battery has really discharged in the day's first steps, calls included.

    Delivery keeps it up to date in the state that its decisions start from. It is never stored.
    """

    spent_steps: int = 0
    spent_mwh: float = 0.0
