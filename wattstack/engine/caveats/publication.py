"""The caveats on when forecasts and drivers are known."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import ONE_DAY, Calendar, Steps, clock_minutes, describe_days
from wattstack.core.errors import Caveat
from wattstack.sources.services.catalogue import forecast_due_at
from wattstack.study.model import Study
from wattstack.study.publication import decisions_without, forecast_published_us, published_us
from wattstack.study.series.own_forecasts import read_ahead, read_on_the_day
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.issues import equal_share, first_issues

_DUE_CLOCK = Calendar("Europe/Brussels", 60, 0)
_EACH_GATE = " With `plan.decisions: each_gate`, the later gates would use it."
_MOST_EQUAL_SHARE = 0.25
"""Separate auctions rarely clear at the same price to the cent. Coupled zones often do."""


def publication_caveats(study: Study) -> Iterator[Caveat]:
    for name in read_ahead(study):
        yield from _assumed(study, name)
        yield from _too_late(study, name)


def _assumed(study: Study, name: str) -> Iterator[Caveat]:
    """A forecast may be used before it was really out."""
    series, day = study.series[name], study.start
    missed = len(decisions_without(study, name))
    if not (using := study.timetable.before_the_day(day)[missed:]):
        return
    if due := forecast_due_at(series):
        if using[0].time_us < _DUE_CLOCK.instant_us(day - ONE_DAY, clock_minutes(due)):
            yield Caveat(
                "assumed_forecast",
                name,
                f"The forecast of '{name}' is used at {_clock(study, using[0].time_us)}, but its "
                f"source need not publish it until {due} Central European Time on the day before. "
                "The result may be too good. Set `published_at` to that time to do without it.",
            )
    elif series.has_forecast and not series.states_publication:
        yield Caveat(
            "assumed_forecast",
            name,
            f"The forecast of '{name}' is assumed to be known at the day's first gate. Not every "
            "forecast is: Germany's official ones for wind and solar are due only at 18:00. "
            "State its time in `published_at`, or in an `issue_column`.",
        )


def _too_late(study: Study, name: str) -> Iterator[Caveat]:
    if not (missed := decisions_without(study, name)):
        return
    out_us = int(forecast_published_us(study, name, study.calendar.steps(study.start)).min())
    what = f"The forecast of '{name}'" if study.series[name].has_forecast else f"'{name}'"
    own = {use.part for use in study.uses_of(name)} if name in study.scenarios.drivers else set()
    if not study.series[name].has_forecast:
        # Nobody expects a market's own bids to know its result.
        missed = [each for each in missed if not each.markets or set(each.markets) - own]
    if not missed:
        return
    times = " and ".join(_clock(study, each.time_us) for each in missed)
    message = f"{what} is published at {_clock(study, out_us)}, so plans do without it at {times}."
    gates_us = study.timetable.gates_us(study.start)
    if any(gates_us[market] >= out_us for each in missed for market in each.markets):
        message += _EACH_GATE
    yield Caveat("late_forecast", name, message)


def driver_caveats(study: Study, warehouse: Warehouse) -> Iterator[Caveat]:
    """A driver that often equals what it helps to forecast cannot have been known before it."""
    day = study.calendar.steps(study.start)
    for driver in () if study.scenarios.sees_future else study.scenarios.drivers:
        series, missed = study.series[driver], len(decisions_without(study, driver))
        using = study.timetable.before_the_day(study.start)[missed:]
        if not using or study.uses_of(driver) or series.has_issue_times:
            continue
        for name in study.uncertain_series:
            if published_us(study, study.uses_of(name), day).max() <= using[0].time_us:
                continue
            share = equal_share(warehouse, driver, name, by_values=not series.has_forecast)
            if share > _MOST_EQUAL_SHARE:
                yield Caveat(
                    "doubtful_data",
                    driver,
                    f"The driver '{driver}' equals '{name}' in {share:.0%} of the steps, so the "
                    f"plan at {_clock(study, using[0].time_us)} seems to see the future. Check its "
                    "column and `published_at`. Coupled zones clear in the same auction.",
                )


def missing_forecast_caveats(study: Study, warehouse: Warehouse) -> Iterator[Caveat]:
    """Where a `forecast` had no issue in time, the result is not what that forecast earns."""
    on_the_day = read_on_the_day(study)
    for name in sorted({*read_ahead(study), *on_the_day}):
        # One that is always too late has its caveat already.
        is_late = name not in on_the_day and decisions_without(study, name)
        if study.series[name].forecast is None or is_late:
            continue
        time_us, first_us = first_issues(warehouse, name)
        if not len(time_us):
            continue
        steps = study.calendar.steps(study.start, study.calendar.day_of(time_us[-1]))
        step = steps.time_us.searchsorted(time_us)
        needed_us, when = _needed_us(study, name, steps, by_step=name in on_the_day)
        if (missing := step[first_us > needed_us[step]]).size:
            days = [study.start + k * ONE_DAY for k in np.unique(steps.day_index[missing]).tolist()]
            yield Caveat(
                "missing_forecast",
                name,
                f"The forecast of '{name}' had no value {when} for {len(missing):,} of "
                f"{len(step):,} steps, so that decision did without it: {describe_days(days)}."
                + _later_gates_hint(study, steps, missing, first_us[first_us > needed_us[step]]),
            )


def _later_gates_hint(study: Study, steps: Steps, missing: Ints, first_us: Floats) -> str:
    """Say so if some of those steps had an issue by a gate that is bid before its time."""
    timetable = study.timetable
    gates = [auction.gate_minutes for _, auction in timetable.auctions if not auction.on_the_day]
    if timetable.each_gate or not gates:
        return ""
    days = (steps.day + k * ONE_DAY for k in range(len(steps.day_lengths)))
    last_us = np.array([timetable.instant_us(day, max(gates)) for day in days])
    return _EACH_GATE if (first_us <= last_us[steps.day_index[missing]]).any() else ""


def _needed_us(study: Study, name: str, steps: Steps, *, by_step: bool) -> tuple[Floats, str]:
    """When each step's forecast is first needed, and that in words."""
    timetable, auctions = study.timetable, dict(study.timetable.auctions)
    if by_step:
        lead_us = timetable.lead_us if name in study.following_series else 0
        return (steps.time_us - lead_us).astype(np.float64), "by a step's own decision"
    days = [steps.day + k * ONE_DAY for k in range(len(steps.day_lengths))]
    own = [use.part for use in study.uses_of(name) if use.part in auctions]
    if name not in study.following_series or not own:
        gates_us = [timetable.before_the_day(day)[0].time_us for day in days]
        return np.array(gates_us, np.float64)[steps.day_index], "by the day's first gate"
    gates_us = [timetable.gates_us(day)[own[0]] for day in days]
    offered = auctions[own[0]].offered(steps)
    return np.where(offered, np.array(gates_us)[steps.day_index], np.inf), "by its market's gate"


def _clock(study: Study, time_us: int) -> str:
    return f"{study.calendar.local(time_us):%H:%M}"
