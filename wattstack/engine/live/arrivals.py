"""Which of a live study's data has arrived, and which is late.

What is missing at the end of a series has not arrived, and is no gap. On the morning before
delivery, limits and given bids should cover the delivery day, prices the day before it, and weather
and load the day before that. Under `each_gate`, a price should cover the delivery day once its
result is due.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from wattstack.core.calendar import DAY_MINUTES, MINUTE_US, ONE_DAY, clock_minutes
from wattstack.engine.live.intraday_prices import days_of_grace, needs_price
from wattstack.study.model import Study
from wattstack.study.publication import announced_us, forecast_published_us, published_us
from wattstack.study.roles import INTRADAY_PRICE, Known
from wattstack.study.series.own_forecasts import imbalance_signals, read_ahead
from wattstack.warehouse.series import Reach

_NOTHING = Reach(None, None)


class _Late(NamedTuple):
    """A series, the start of its last step, and that of the last step it should have."""

    name: str
    last_us: int | None
    due_us: int
    is_forecast: bool = False


def reaches(study: Study, last_us: int | None, day: date) -> bool:
    """Whether a series whose last step starts at `last_us` covers the day to its end."""
    return last_us is not None and last_us >= _last_step_us(study, day)


def late_series(study: Study, reach: Mapping[str, Reach], day: date, time_us: int) -> list[str]:
    """The series that lack values which should have been published by `time_us`."""
    return sorted({late.name for late in _late_for_plan(study, reach, day, time_us)})


def awaited_series(study: Study, reach: Mapping[str, Reach], day: date) -> list[str]:
    """The series that must still arrive before the day can be settled."""
    needed = {g.value for g in study.inputs if isinstance(g.value, str) and not g.role.optional}
    return sorted(n for n in needed if not reaches(study, reach.get(n, _NOTHING).value_us, day))


def describe_late(study: Study, reach: Mapping[str, Reach], day: date, time_us: int) -> list[str]:
    """A sentence for each series that is late at `time_us`: to plan `day`, or to settle."""
    settling_us = time_us - clock_minutes(study.operation.settle_at) * MINUTE_US
    to_settle = min(study.calendar.local(settling_us).date(), study.calendar.day_of(time_us))
    to_settle -= ONE_DAY
    found = list(_late_for_plan(study, reach, day, time_us))
    if to_settle >= study.start:
        found += [
            _Late(name, reach.get(name, _NOTHING).value_us, _last_step_us(study, to_settle))
            for name in awaited_series(study, reach, to_settle)
            if name in awaited_series(study, reach, to_settle - days_of_grace(study, name))
        ]
    furthest = {
        f"The forecast of '{late.name}'" if late.is_forecast else f"'{late.name}'": late
        for late in sorted(found, key=lambda late: (late.name, late.due_us))
    }
    return [describe_reach(study, what, x.last_us, x.due_us) for what, x in furthest.items()]


def describe_reach(study: Study, what: str, last_us: int | None, due_us: int) -> str:
    """How far a series reaches and how far it should, given the starts of those steps."""
    calendar = study.calendar
    has = "is empty"
    if last_us is not None:
        has = f"reaches {calendar.describe(last_us + calendar.step_us)}"
    return f"{what} {has}, and should reach {calendar.describe(due_us + calendar.step_us)}."


def _last_step_us(study: Study, day: date) -> int:
    return study.calendar.start_us(day + ONE_DAY) - study.calendar.step_us


def _late_for_plan(
    study: Study, reach: Mapping[str, Reach], day: date, time_us: int
) -> Iterator[_Late]:
    steps = study.calendar.steps(day - 3 * ONE_DAY, day)
    for given in study.inputs:
        if not isinstance(name := given.value, str) or given.role.known is Known.AFTERWARDS:
            continue
        due = published_us(study, study.uses_of(name), steps) <= time_us
        if given.role is INTRADAY_PRICE:
            due &= (steps.day_index == steps.day_index[-1]) & needs_price(study, reach, given, day)
        if given.role.known is Known.WHEN_METERED:
            # Meters are often read once a day, so only whole days are due.
            due &= steps.day_index < steps.day_index[due.argmin()]
        has = reach.get(name, _NOTHING)
        if (has.value_us or 0) < (due_us := int(steps.time_us[due].max(initial=0))):
            yield _Late(name, has.value_us, due_us)
    for (connection, _), restriction in study.restrictions.items():
        last_us = reach.get(restriction.series, _NOTHING).value_us
        if announced_us(study, day)[connection] <= time_us and not reaches(study, last_us, day):
            yield _Late(restriction.series, last_us, _last_step_us(study, day))
    own = {name for name in study.uncertain_series if study.series[name].has_forecast}
    for name in sorted({*own, *read_ahead(study), *imbalance_signals(study)}):
        if study.series[name].has_forecast or not study.uses_of(name):
            yield from _late_forecast(study, name, reach.get(name, _NOTHING), day, time_us)


def _late_forecast(study: Study, name: str, has: Reach, day: date, time_us: int) -> Iterator[_Late]:
    """A forecast with no stated time is due as soon as its day is planned.

    Issues keep no timetable that we know of, so they are late once none has come for a day.
    """
    series, steps = study.series[name], study.calendar.steps(day)
    due_us, last_us = steps.time_us, has.forecast_us if series.has_forecast else has.value_us
    if series.published_at:
        due_us = due_us[forecast_published_us(study, name, steps) <= time_us]
    if has.issued_us is not None and has.issued_us >= time_us - DAY_MINUTES * MINUTE_US:
        return
    if (last_us or 0) < due_us.max(initial=0):
        yield _Late(name, last_us, int(due_us[-1]), is_forecast=series.has_forecast)
