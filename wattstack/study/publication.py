"""When each value of a study's series is published. Nothing else decides what a plan may know."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import DAY_MINUTES, MINUTE_US, ONE_DAY, Steps, clock_minutes
from wattstack.core.decisions import Auction, Decision
from wattstack.core.information import ALWAYS, Information, Published
from wattstack.core.series import Issues
from wattstack.core.values import Key
from wattstack.study.data import Data, Input
from wattstack.study.model import Study
from wattstack.study.roles import RANKING, Known
from wattstack.study.series.own_forecasts import drives_by_values

_NOON_MINUTES = 12 * 60
_DAY_AHEAD_RESULT_MINUTES = 13 * 60


def information_of(study: Study, data: Data, inputs: list[Input] | None = None) -> Information:
    """The data with every value's publication time, which follows from its uses among `inputs`."""

    @cache
    def of_series(name: str) -> Floats:
        series = data.series[name]
        uses = [given for given in inputs or study.inputs if given.value == name]
        return published_us(study, uses, series.steps(study.calendar), series.source_end_us)

    @cache
    def issues_of(name: str) -> Issues:
        series = data.series[name]
        steps, values = series.steps(study.calendar), series.forecast
        if drives_by_values(study, name):
            values = np.where(series.filled, np.nan, series.value)
        step, issues = (series.issues or Issues.undated(steps, values)).on(steps)
        if series.issues and study.series[name].has_issue_times:
            return issues
        return replace(issues, issued_us=forecast_published_us(study, name, steps)[step])

    def ceiling(key: Key, steps: Steps) -> Published:
        times_us = _by_day(steps, steps.day_index, lambda day: announced_us(study, day)[key[0]])
        return Published(data.ceilings[key].actual(steps), times_us)

    return Information(data.series, of_series, issues_of, ceiling)


def announced_us(study: Study, day: date) -> dict[str, int]:
    """By flexible connection, when the day's restrictions become known."""
    return {
        name: study.timetable.instant_us(day, clock_minutes(connection.flexible.announced_at))
        for name, connection in study.connections.items()
        if connection.flexible
    }


def published_us(
    study: Study, uses: list[Input], steps: Steps, source_end_us: Ints | int = 0
) -> Floats:
    """When a series' value for each step becomes known, by what the study uses it for.

    `source_end_us` is the end of the source's own intervals, which may be longer than a step.
    """
    known = {use.role.known for use in uses if use.role is not RANKING}
    ended_us = np.maximum(steps.time_us + steps.calendar.step_us, source_end_us).astype(np.float64)
    if Known.WHEN_METERED in known:
        return ended_us
    pricing = {use.part for use in uses if use.field in ("price", "marginal_price")}
    timetable = study.timetable
    results_us = [result_us(a, steps) for market, a in timetable.auctions if market in pricing]
    if timetable.continuous and timetable.continuous.market in pricing:
        # An index stands for the price on a trader's screen as its step is traded.
        results_us.append((steps.time_us - timetable.lead_us).astype(np.float64))
    if results_us:
        # An intraday market that borrows another's prices has nothing new to publish.
        borrowed = any(study.markets[part].is_intraday for part in pricing & study.markets.keys())
        return np.asarray((np.min if borrowed else np.max)(results_us, axis=0))
    # An imbalance price does not come sooner because something else is priced by it too.
    if Known.AT_AUCTION in known and Known.AFTERWARDS not in known:
        return _other_price_us(study, steps)
    if Known.AHEAD in known and Known.AT_AUCTION not in known:
        return np.full(steps.count, ALWAYS)
    if (minutes := study.delivery.published_after_minutes) is not None:
        return ended_us + minutes * MINUTE_US
    next_day = _calendar_days(steps, 0) + 1
    return _by_day(steps, next_day, lambda day: steps.calendar.instant_us(day, _NOON_MINUTES))


def forecast_published_us(study: Study, name: str, steps: Steps) -> Floats:
    """When a forecast without issue times is known, or the values of a driver that has none.

    Without `published_at`, a forecast is assumed to be known at the first decision for its day.
    """
    times_us = []
    if clock := study.series[name].published_at:
        times_us.append(result_us(Auction(0, clock_minutes(clock)), steps))
    uses = [use for use in study.uses_of(name) if use.role is not RANKING]
    if drives_by_values(study, name) and uses:
        times_us.append(published_us(study, uses, steps))
    if times_us:
        return np.asarray(np.max(times_us, axis=0))
    return _by_day(steps, steps.day_index, lambda d: study.timetable.before_the_day(d)[0].time_us)


def decisions_without(study: Study, name: str) -> list[Decision]:
    """The first day's decisions that come before a forecast or a driver is published."""
    first_us = forecast_published_us(study, name, study.calendar.steps(study.start)).min()
    return [each for each in study.timetable.before_the_day(study.start) if each.time_us < first_us]


def last_read_us(study: Study, name: str, steps: Steps) -> Floats:
    """Until when a step's forecast matters: its auction's gate, or else the step's start."""
    pricing = {use.part for use in study.uses_of(name) if use.field == "price"}
    gates_us = [
        result_us(auction._replace(result_minutes=auction.gate_minutes), steps)
        for market, auction in study.timetable.auctions
        if market in pricing
    ]
    return np.asarray(np.min(gates_us, axis=0) if gates_us else steps.time_us, dtype=np.float64)


def result_us(auction: Auction, steps: Steps) -> Floats:
    """When each step's auction result is published. A day may span two of the market's days."""
    days = np.maximum(steps.day_index, _calendar_days(steps, auction.day_start_minutes))
    instant_us = steps.calendar.instant_us
    return _by_day(steps, days, lambda day: instant_us(day - ONE_DAY, auction.result_minutes))


def _other_price_us(study: Study, steps: Steps) -> Floats:
    """Other prices, such as a tariff's, follow the day's last decision and day-ahead's result."""
    decisions = study.timetable.before_the_day
    decided_us = _by_day(steps, steps.day_index, lambda day: decisions(day)[-1].time_us + 1)
    return np.maximum(decided_us, result_us(Auction(0, _DAY_AHEAD_RESULT_MINUTES), steps))


def _calendar_days(steps: Steps, start_minutes: int) -> Ints:
    """Each step's day, from the first step's, if days start so many minutes after midnight."""
    minutes = steps.clock + steps.calendar.start_minutes - start_minutes
    return steps.day_index + minutes // DAY_MINUTES


def _by_day(steps: Steps, days: Ints, instant_us: Callable[[date], int]) -> Floats:
    first, last = int(days.min()), int(days.max())
    instants_us = [instant_us(steps.day + k * ONE_DAY) for k in range(first, last + 1)]
    return np.array(instants_us, dtype=np.float64)[days - first]
