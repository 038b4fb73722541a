"""Places numbered periods, which count elapsed time from local midnight."""

import numpy as np

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, words_of
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.zones import NO_TIME, ClockChange, day_lengths, midnights

HOUR_WORDS = {"hour", "hours", "hr", "he", "stunde", "uur", "heure", "hora", "ora"}
MINUTE_WORDS = {"minute", "minuut", "minuto"}
_MINUTES_BY_WORD = {"isp": 15, "pte": 15, "ptu": 15, "quarter": 15, "kwartier": 15, "hh": 30}
PERIOD_WORDS = {"period", "periode", "periodo", "sp", "interval", "mtu", *_MINUTES_BY_WORD}
PERIOD_WORDS |= HOUR_WORDS


def counts_from_zero(
    table: Table, name: str, day_us: Ints, number: Ints, zone: str, stamps: str | None
) -> bool:
    """Whether periods count from 0. If so, hour 7 starts at 07:00; if not, it ends then."""
    words = words_of(name)
    if number.min() == 0:
        if stamps == "end" or "ending" in words:
            raise InputError(
                f"{table.shown}: '{name}' counts from 0, so it cannot number interval ends. "
                "Count from 1, or write clock times."
            )
        return True
    if not words & HOUR_WORDS or "half" in words or words & {"he", "ending", "end"}:
        return False
    shortest_us = day_lengths(np.unique(day_us[number == number.max()]), zone).min()
    if number.max() * 60 * MINUTE_US >= min(shortest_us, DAY_US):
        return False
    if stamps is None and not words & {"start", "starting", "beginning", "from"}:
        raise InputError(
            f"{table.shown}: '{name}' runs from {number.min()} to {number.max()}, which does not "
            "show whether hour 7 starts or ends at 07:00. Set `stamps: start` or `stamps: end`."
        )
    return stamps != "end"


def place_periods(
    table: Table, name: str, day_us: Ints, number: Ints, zone: str, present: Bools
) -> tuple[Ints, Ints]:
    """Each row's start and end. An empty row beyond its day's end gets `NO_TIME`."""
    number = number + (number.min() == 0)
    days_us, day = np.unique(day_us, return_inverse=True)
    first_us, length_us = midnights(days_us, zone), day_lengths(days_us, zone)
    highest, listed = np.zeros((2, len(days_us)), dtype=np.int64)
    np.maximum.at(highest, day[present], number[present])
    np.maximum.at(listed, day, number)
    step_us = _steps(table, name, listed)
    count = length_us // step_us
    too_few = (length_us > DAY_US) & (highest == DAY_US // step_us)
    if (wrong := (highest > count) | too_few).any():
        k = int(wrong.argmax())
        raise ClockChange(
            f"{table.place(int((day == k).argmax()))}: that day has {count[k]} periods in {zone}, "
            f"but '{name}' counts to {highest[k]}. Set `timezone` to the zone that the periods "
            "count in; UTC or a fixed zone (Etc/GMT-1 is UTC+1) if every day has 24 hours."
        )
    start_us = first_us[day] + (number - 1) * step_us[day]
    return np.where(number > count[day], NO_TIME, start_us), start_us + step_us[day]


def parts_of_hours(table: Table, name: str, number: Ints) -> tuple[Ints, int]:
    """How long after its hour's start each numbered part begins, and how long the parts last."""
    number = number - (number.min() > 0)
    count = int(number.max()) + 1
    if count not in (2, 4, 6, 12) or (len(number) <= count and count < 4):
        raise InputError(
            f"{table.shown}: '{name}' has {count} numbers, but an hour has 2, 4, 6 or 12 parts. "
            "Give some whole hours, or correct `time_column`."
        )
    return number * (HOUR_US // count), HOUR_US // count


def _steps(table: Table, name: str, highest: Ints) -> Ints:
    """Each day's period length, from its highest number. Periods may shorten but never grow."""
    most, step_us = np.maximum.accumulate(highest), np.zeros(len(highest), dtype=np.int64)
    for minutes in (60, 30, 15, 10, 5):
        step_us[np.isin(most * minutes, (23 * 60, 24 * 60, 25 * 60))] = minutes * MINUTE_US
    words = words_of(name)
    named = next((_MINUTES_BY_WORD[word] for word in words if word in _MINUTES_BY_WORD), 0)
    named = 30 if "half" in words else named or (60 if words & HOUR_WORDS else 0)
    usual = named or (30 if words & {"settlement", "sp"} else 0)
    if len(highest) == 1 and step_us[0] > usual * MINUTE_US > 0:
        # Half a day of half-hours counts to 24 as well.
        step_us[:] = 0
    if named and not step_us.any():
        step_us[:] = named * MINUTE_US
    if not step_us.any():
        raise InputError(
            f"{table.shown}: '{name}' counts to {most[-1]}, which does not show how long a period "
            "lasts. Give at least one whole day, or a column of clock times."
        )
    known = np.flatnonzero(step_us)
    return step_us[known[np.minimum(known.searchsorted(np.arange(len(most))), len(known) - 1)]]
