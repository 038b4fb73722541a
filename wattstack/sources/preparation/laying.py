"""Lays one year of a series on the study's days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from wattstack.core.arrays import Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US, ONE_DAY, Calendar, Steps, days_between
from wattstack.core.errors import InputError
from wattstack.core.public_holidays import holiday_names
from wattstack.sources.series.samples import Samples
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.zones import NO_TIME, possible_instants, to_local
from wattstack.study.series.laid_profiles import Laying

# Every midnight and every clock change lies on a quarter-hour of UTC.
_QUARTER_US = 15 * MINUTE_US
_EPOCH = date(1970, 1, 1)
_SUNDAY = 6


@dataclass(frozen=True)
class Moves:
    """Consecutive stretches of the study's time, and how far each lies after its source."""

    laying: Laying
    calendar: Calendar
    start_us: Ints
    end_us: Ints
    shift_us: Ints

    @classmethod
    def onto(cls, steps: Steps, laying: Laying) -> "Moves":
        first_us = int(steps.time_us[0]) // _QUARTER_US * _QUARTER_US
        time_us = np.arange(first_us, steps.time_us[-1] + steps.calendar.step_us, _QUARTER_US)
        find = _by_the_clock if laying.keeps_weekday else _by_the_sun
        shift_us = time_us - find(time_us, laying, steps.calendar)
        begins = np.append(True, np.diff(shift_us) != 0)
        edges_us = np.append(time_us[begins], time_us[-1] + _QUARTER_US)
        return cls(laying, steps.calendar, edges_us[:-1], edges_us[1:], shift_us[begins])

    def applied(self, samples: Samples) -> Samples:
        """The rows at their new times. Rows are cut, so their values must not be amounts."""
        first = samples.end_us.searchsorted(self.start_us - self.shift_us, "right")
        counts = samples.start_us.searchsorted(self.end_us - self.shift_us) - first
        if not counts.any():
            return Samples.nothing(int(self.start_us[0]), samples.unit)
        move = np.repeat(np.arange(len(counts)), counts)
        row = np.arange(len(move)) + (first - np.cumsum(counts) + counts)[move]
        return replace(
            samples,
            start_us=np.maximum(samples.start_us[row] + self.shift_us[move], self.start_us[move]),
            end_us=np.minimum(samples.end_us[row] + self.shift_us[move], self.end_us[move]),
            value=samples.value[row],
        )

    def _rows_of_the_year(self, samples: Samples) -> Ints:
        first_us, stop_us = self.laying.span_us(self.calendar)
        within = (samples.end_us > first_us) & (samples.start_us < stop_us)
        return np.flatnonzero(within & np.isfinite(samples.value))

    def require_values(self, samples: Samples, forecast: Samples | None) -> None:
        """Raise InputError if the data lacks the profile's year. A driver has only forecasts."""
        if not any(len(self._rows_of_the_year(each)) for each in (samples, forecast) if each):
            raise InputError(
                f"it has no values in {self.laying.description}, its `profile_year`. Give a year "
                "that the data covers: `wattstack read` shows its span."
            )

    def peak_warnings(self, load_mw: Samples, period: Steps) -> Iterator[str]:
        """Warn if a study of a whole year misses the load's peak, as a few days are left out."""
        if len(period.day_lengths) < 365 or not len(rows := self._rows_of_the_year(load_mw)):
            return
        laid, peak = self.applied(load_mw), rows[load_mw.value[rows].argmax()]
        within = (laid.end_us > period.time_us[0]) & (laid.start_us <= period.time_us[-1])
        highest_mw = np.nanmax(laid.value[within], initial=-np.inf)
        if highest_mw < load_mw.value[peak]:
            yield (
                f"its peak of {load_mw.value[peak]:.4g} MW at "
                f"{self.calendar.describe(load_mw.start_us[peak])} falls on no day of the study, "
                f"whose peak is {highest_mw:.4g} MW. To size for that day, run its own year too."
            )


def _by_the_sun(time_us: Ints, laying: Laying, calendar: Calendar) -> Ints:
    """The source of each instant: the same date, on a clock that has no summer time."""
    first_us = laying.span_us(calendar)[0]
    offset_us = (laying.first - _EPOCH).days * DAY_US - first_us
    numbers, day = np.unique((time_us + offset_us) // DAY_US, return_inverse=True)
    days = [_EPOCH + number * ONE_DAY for number in numbers.tolist()]
    days_back = np.array([(each - _same_date(each, laying)).days for each in days])
    return np.asarray(time_us - days_back[day] * DAY_US)


def _by_the_clock(time_us: Ints, laying: Laying, calendar: Calendar) -> Ints:
    """The source of each instant: the same local time, on a day of the same kind.

    A repeated hour takes the source's hour twice, unless the source repeats it too. An hour that
    the source skips takes the hour before.
    """
    zone, wall_us = calendar.timezone, to_local(time_us, calendar.timezone)
    numbers, day = np.unique(wall_us // DAY_US, return_inverse=True)
    days = [_EPOCH + number * ONE_DAY for number in numbers.tolist()]
    days_back = np.array([(each - _like_day(each, laying)).days for each in days])
    source_wall_us = wall_us - days_back[day] * DAY_US
    is_repeat = time_us > possible_instants(wall_us, zone)[0]
    earlier_us, later_us = possible_instants(source_wall_us, zone)
    source_us = np.where(is_repeat, later_us, earlier_us)
    if (skipped := source_us == NO_TIME).any():
        source_us[skipped] = possible_instants(source_wall_us[skipped] - HOUR_US, zone)[0]
    return source_us


def _same_date(day: date, laying: Laying) -> date:
    """That month and day within the profile's year. 28 February stands in for a missing 29th."""
    is_after_new_year = (day.month, day.day) < (laying.first.month, laying.first.day)
    try:
        return day.replace(year=laying.first.year + is_after_new_year)
    except ValueError:
        return _same_date(day - ONE_DAY, laying)


def _like_day(day: date, laying: Laying) -> date:
    """The day of the profile's year that stands for `day`.

    For a holiday, it is the holiday of that name, or else the nearest Sunday. For any other day, it
    is the nearest to its date that has its weekday and is no holiday.
    """

    def names(of: date) -> frozenset[str]:
        known = holiday_names(laying.holidays, of.year) if laying.holidays else {}
        return known.get(of, frozenset())

    same_date = _same_date(day, laying)
    if own := names(day):
        like = [each for each in days_between(laying.first, laying.last) if names(each) & own]
        if like:
            return min(like, key=lambda each: abs(each - same_date))
    weekday = _SUNDAY if own else day.weekday()
    first = laying.first + (weekday - laying.first.weekday()) % 7 * ONE_DAY
    weeks = (first + 7 * week * ONE_DAY for week in range((laying.last - first).days // 7 + 1))
    return min((each for each in weeks if not names(each)), key=lambda each: abs(each - same_date))
