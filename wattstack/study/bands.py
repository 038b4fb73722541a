"""Values that vary in time: a number, a series' name, or time bands."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidatorFunctionWrapHandler
from pydantic import WrapValidator as Wrap

from wattstack.core.arrays import Bools, Floats
from wattstack.core.calendar import Steps, clock_minutes
from wattstack.core.errors import Problem, suggest
from wattstack.study.base import Clock, Day, Settings, listed

LEAST_PRICE_PER_MWH = 2
"""Prices that all stay under this are more likely to be per kWh."""
_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAYS = {
    "all": range(7),
    "weekdays": range(5),
    "weekends": range(5, 7),
    **{name[:3]: range(k, k + 1) for k, name in enumerate(_NAMES)},
    **{name: range(k, k + 1) for k, name in enumerate(_NAMES)},
}


def _day_names(value: Any) -> list[str]:
    names = [str(name).strip().lower() for name in listed(value)]
    for name in names:
        if name not in _DAYS:
            raise ValueError(f"'{name}' names no days. {suggest(name, list(_DAYS)[:10])}")
    return names


class Window(Settings):
    """Some hours of some days, on the local calendar and clock."""

    days: Annotated[tuple[str, ...], BeforeValidator(_day_names), Field(min_length=1)] = ("all",)
    """The days of the week: `all`, `weekdays`, `weekends`, or a list such as `[mon, tue]`."""
    months: Annotated[
        tuple[Annotated[int, Field(ge=1, le=12)], ...],
        BeforeValidator(listed),
        Field(min_length=1),
    ] = tuple(range(1, 13))
    """The months, as numbers from 1 to 12."""
    from_: Clock = Field("00:00", alias="from")
    """The time of day at which it begins."""
    to: Clock = "24:00"
    """The time of day at which it ends. If that is before `from`, it runs over midnight."""
    start: Day | None = None
    """The first date."""
    end: Day | None = None
    """The last date."""

    def conflicts(self) -> dict[str, str]:
        if self.start and self.end and self.end < self.start:
            return {"end": f"{self.end} is before the start, {self.start}. Swap them."}
        if self.from_ == self.to:
            return {"to": f"{self.to} equals `from`. For the whole day, leave both out."}
        return {}

    def off_step(self, step_minutes: int) -> Iterator[Problem]:
        for key, clock in (("from", self.from_), ("to", self.to)):
            if clock_minutes(clock) % step_minutes:
                yield Problem(
                    (key,),
                    f"{clock} falls within a step of {step_minutes} minutes. "
                    "Move it to a step's edge, or lower `step_minutes`.",
                )

    @property
    def weekdays(self) -> list[int]:
        """Its days of the week, from 0 for Monday."""
        return [k for name in self.days for k in _DAYS[name]]

    def holds(self, steps: Steps) -> Bools:
        dates = steps.wall.astype("M8[D]")
        minutes = (steps.wall - dates).astype(np.int64)
        begin, end = clock_minutes(self.from_), clock_minutes(self.to)
        after, before = minutes >= begin, minutes < end
        holds: Bools = after & before if begin < end else after | before
        weekday = (dates.astype(np.int64) + 3) % 7  # 1970 began on a Thursday.
        holds &= np.isin(weekday, self.weekdays)
        holds &= np.isin(dates.astype("M8[M]").astype(np.int64) % 12 + 1, self.months)
        if self.start:
            holds &= dates >= np.datetime64(self.start)
        if self.end:
            holds &= dates <= np.datetime64(self.end)
        return holds


class Band(Window):
    """A value, and when it holds on the local calendar and clock."""

    value: float
    """The value, in the unit of the setting."""


Bands = tuple[Band, ...]
_BANDS = TypeAdapter(Bands)


def _varying(value: Any, _: ValidatorFunctionWrapHandler) -> float | str | Bands:
    # Chosen by hand: a union would report one error for each of its three members.
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, list | tuple) and value:
        return _BANDS.validate_python(value)
    shown = "an empty value" if value is None else repr(value)[:60]
    raise ValueError(f"{shown} does not fit. Give a number, a series' name or a list of bands.")


Varying = Annotated[float | str | Bands, Wrap(_varying)]


def stated_values(value: float | Bands, steps: Steps) -> Floats:
    """A number or bands, step by step. The first matching band holds; NaN where none does."""
    if not isinstance(value, tuple):
        return np.full(steps.count, float(value))
    values = np.full(steps.count, np.nan)
    for band in reversed(value):
        values[band.holds(steps)] = band.value
    return values


def stated_numbers(value: float | str | Bands | None) -> list[float]:
    """The numbers that the study itself gives for a setting."""
    if isinstance(value, tuple):
        return [band.value for band in value]
    return [] if value is None or isinstance(value, str) else [value]
