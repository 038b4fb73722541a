"""Delivery days and their steps. Instants are UTC microseconds since 1970."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from wattstack.core.arrays import Bools, Ints

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_MINUTES = 1440
ONE_DAY = timedelta(days=1)


def clock_minutes(clock: str) -> int:
    """Minutes since midnight of "HH:MM"."""
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def day_start_minutes(clock: str) -> int:
    """Minutes from midnight to a day's start at "HH:MM". From 12:00 on, they are negative."""
    minutes = clock_minutes(clock)
    return minutes - DAY_MINUTES * (minutes >= DAY_MINUTES / 2)


def days_between(first: date, last: date) -> list[date]:
    """Every day from the first to the last, both included."""
    return [first + k * ONE_DAY for k in range((last - first).days + 1)]


def days_by_year(days: Iterable[date]) -> dict[int, list[date]]:
    """The days in order, by calendar year. Reading a year at a time keeps memory from growing."""
    return {year: list(own) for year, own in groupby(sorted(days), lambda day: day.year)}


def days_in_year(year: int) -> int:
    return (date(year + 1, 1, 1) - date(year, 1, 1)).days


def describe_days(days: list[date], most: int = 6) -> str:
    """Sorted days as short text, with neighbours joined into ranges."""
    spans: list[list[date]] = []
    for day in days:
        if spans and spans[-1][1] + ONE_DAY == day:
            spans[-1][1] = day
        else:
            spans.append([day, day])
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    return ", ".join(texts[:most]) + (", …" if len(texts) > most else "")


@dataclass(frozen=True)
class Calendar:
    """How a study cuts time into days and steps."""

    timezone: str
    step_minutes: int
    start_minutes: int = 0
    """From a day's midnight to its start; negative when it starts the evening before."""

    @property
    def step_us(self) -> int:
        return self.step_minutes * MINUTE_US

    def instant_us(self, day: date, minutes: int) -> int:
        """The instant at which the local clock shows `minutes` past that day's midnight."""
        wall = datetime.combine(day, time()) + timedelta(minutes=minutes)
        return int(wall.replace(tzinfo=ZoneInfo(self.timezone)).timestamp()) * SECOND_US

    def start_us(self, day: date) -> int:
        if (start_us := self._starts_us.get(day)) is None:
            start_us = self._starts_us[day] = self.instant_us(day, self.start_minutes)
        return start_us

    @cached_property
    def _starts_us(self) -> dict[date, int]:
        """Every stage asks for the start of each day many times."""
        return {}

    def local(self, instant_us: int) -> datetime:
        return datetime.fromtimestamp(instant_us // SECOND_US, ZoneInfo(self.timezone))

    def describe(self, instant_us: int) -> str:
        return self.local(int(instant_us)).isoformat(" ", "minutes")

    def day_of(self, instant_us: int) -> date:
        wall = self.local(instant_us).replace(tzinfo=None)
        return (wall - timedelta(minutes=self.start_minutes)).date()

    def steps(self, first: date, last: date | None = None) -> "Steps":
        """The steps of one day, or of several."""
        stop_us = self.start_us((last or first) + ONE_DAY)
        return Steps(self, first, (stop_us - self.start_us(first)) // self.step_us)


@lru_cache(maxsize=4096)
def _day_clock(calendar: Calendar, day: date) -> Ints:
    start_us, stop_us = calendar.start_us(day), calendar.start_us(day + ONE_DAY)
    if stop_us - start_us == 24 * HOUR_US and calendar.local(start_us).utcoffset() == (
        calendar.local(stop_us).utcoffset()
    ):
        return np.arange(0, DAY_MINUTES, calendar.step_minutes)
    walls = [calendar.local(t) for t in range(start_us, stop_us, calendar.step_us)]
    minutes = np.array([60 * wall.hour + wall.minute for wall in walls], dtype=np.int64)
    return (minutes - calendar.start_minutes) % DAY_MINUTES


@dataclass(frozen=True)
class Steps:
    """Consecutive steps from the start of a day. The last day may be cut short."""

    calendar: Calendar
    day: date
    count: int

    def __deepcopy__(self, memo: object) -> "Steps":
        """They never change, so the copy of a plan can share them."""
        return self

    @property
    def step_hours(self) -> float:
        return self.calendar.step_minutes / 60

    @cached_property
    def time_us(self) -> Ints:
        first_us = self.calendar.start_us(self.day)
        return first_us + self.calendar.step_us * np.arange(self.count, dtype=np.int64)

    @cached_property
    def _clocks(self) -> list[Ints]:
        clocks: list[Ints] = []
        left = self.count
        while left > 0:
            clocks.append(_day_clock(self.calendar, self.day + len(clocks) * ONE_DAY)[:left])
            left -= len(clocks[-1])
        return clocks

    @cached_property
    def day_lengths(self) -> tuple[int, ...]:
        """How many of the steps fall on each day."""
        return tuple(len(clock) for clock in self._clocks)

    @cached_property
    def day_index(self) -> Ints:
        return np.repeat(np.arange(len(self.day_lengths)), self.day_lengths)

    @cached_property
    def clock(self) -> Ints:
        """Minutes on the wall clock since each step's day began."""
        return np.concatenate(self._clocks)

    @property
    def slot(self) -> Ints:
        """Each step's place in a day of 24 hours: a repeated hour has the same slots twice."""
        return self.clock // self.calendar.step_minutes

    @cached_property
    def wall(self) -> NDArray[np.datetime64]:
        """The local date and time of each step."""
        minutes = self.day_index * DAY_MINUTES + self.calendar.start_minutes + self.clock
        wall: NDArray[np.datetime64] = np.datetime64(self.day, "m") + minutes.astype("m8[m]")
        return wall

    def blocks(self, minutes: int | Ints) -> Ints:
        """The number, from 0, of the product or block of `minutes` that each step belongs to.

        Products of up to an hour follow elapsed time, so a repeated hour is a product of its own.
        Longer ones follow the local clock, so a clock change lengthens or shortens one of them.
        """
        index = np.concatenate([np.arange(length) for length in self.day_lengths])
        elapsed = index * self.calendar.step_minutes
        within_day = np.where(np.asarray(minutes) > 60, self.clock, elapsed) // minutes
        begins: Bools = index == 0
        begins[1:] |= within_day[1:] != within_day[:-1]
        return np.cumsum(begins, dtype=np.int64) - np.int64(1)
