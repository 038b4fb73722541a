"""Prepares one series for a study: read, converted, on its steps, gaps filled, checked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints, fill_from_neighbours
from wattstack.core.calendar import MINUTE_US, ONE_DAY, Steps
from wattstack.core.errors import InputError
from wattstack.core.series import Series
from wattstack.core.units import Unit
from wattstack.sources.forecast_reading import read_forecast
from wattstack.sources.preparation.awards import INSTANT_US, within_blocks
from wattstack.sources.preparation.conversion import (
    converted,
    determine_unit,
    forecast_unit,
    overruled_unit,
    to_stored_unit,
)
from wattstack.sources.preparation.gaps import fill_gaps
from wattstack.sources.preparation.grid import Overlaps
from wattstack.sources.preparation.issues import (
    hindsight_warnings,
    issues_on_steps,
    newest_by,
    reading_warnings,
    size_warnings,
)
from wattstack.sources.preparation.laying import Moves
from wattstack.sources.preparation.plausibility import sample_warnings, use_warnings
from wattstack.sources.preparation.resolution import averaging_warnings, product_minutes
from wattstack.sources.reading import Reading, read_source
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.fetching import (
    read_fetched,
)
from wattstack.sources.services.history import fetched_span_us, kept_history_days, wanted_span_us
from wattstack.sources.tables.table import NoRows, NoValueColumn
from wattstack.study.blocks.series import SeriesSettings
from wattstack.study.checks.consistency import out_of_range
from wattstack.study.limits import LARGEST
from wattstack.study.model import Study
from wattstack.study.publication import last_read_us
from wattstack.study.roles import AUCTION_PRICE, DEMAND, INTRADAY_PRICE, METER, READING, Holes
from wattstack.study.series.laid_profiles import Laying, laying_of

# A step counts as missing below the first share of its time, and as filled below the second.
_MIN_USABLE_SHARE, _MIN_COMPLETE_SHARE = 0.5, 0.99
_STEPS_AT_ONCE = 512
_IN_FORECAST = "in its `forecast`, "


@dataclass(frozen=True)
class Ingested:
    """A series ready to be stored."""

    series: Series
    steps: Steps
    fine: Samples | None
    """Its values in the stored unit, if delivery replays them at their own resolution."""
    warnings: tuple[str, ...] = ()
    """Warnings about values that look wrong, but could be right."""

    def fine_days(self, days: list[date]) -> Iterator[tuple[date, Floats]]:
        """A row of samples per step, for each day on which the source is finer than the steps."""
        if (fine := self.fine) is None:
            return
        calendar = self.steps.calendar
        for day in days:
            steps, first_us = calendar.steps(day), calendar.start_us(day)
            rows = slice(*fine.start_us.searchsorted([first_us, calendar.start_us(day + ONE_DAY)]))
            lengths_us = fine.end_us[rows] - fine.start_us[rows]
            if not len(lengths_us):
                continue
            per_step = int(np.ceil(calendar.step_us / np.quantile(lengths_us, 0.1)))
            while calendar.step_us % per_step:
                per_step += 1
            if per_step > 1:
                sample_us, count = calendar.step_us // per_step, steps.count * per_step
                overlaps = Overlaps.of(fine.start_us, fine.end_us, first_us, sample_us, count)
                samples = overlaps.mean(fine.value)[0].reshape(steps.count, per_step)
                # Steps that `gaps` filled have a value but no samples.
                empty = np.isnan(samples).all(axis=1)
                samples[empty] = self.series.actual(steps)[empty, np.newaxis]
                yield day, samples


def ingest(study: Study, name: str) -> Ingested:
    """The series from the first day of history to the study's end. Raises InputError."""
    settings, reading = study.series[name], _read(study, name)
    unit = determine_unit(study, name, reading)
    if laying := laying_of(study, name):
        return _laid(study, name, reading, unit, laying)
    if settings.forecast is None:
        return _prepared(study, name, reading, unit, _span(study, name, reading))
    own = unit if settings.has_values else None
    try:
        span_us = wanted_span_us(study, name)
        given = read_forecast(settings.forecast, study.origin.folder, study.timezone, span_us)
        given_unit = forecast_unit(study, settings.forecast, given.first_column, own)
        steps = _span(study, name, replace(reading, forecast=given.first_column.samples))
        issues = issues_on_steps(settings.forecast, given, given_unit, steps)
    except InputError as error:
        raise InputError(*(_IN_FORECAST + message for message in error.args)) from None
    read = _prepared(study, name, reading, own or given_unit, steps)
    series = replace(read.series, forecast=newest_by(issues, steps, steps.time_us), issues=issues)
    # Vendors put the cleared price into the issues that follow an auction, which does no harm.
    as_bid = newest_by(issues, steps, last_read_us(study, name, steps))
    on_forecast = (
        *reading_warnings(settings.forecast, given, given_unit),
        *hindsight_warnings(as_bid, series.value),
        *size_warnings(settings.forecast, series.forecast, series.value),
    )
    warnings = (*read.warnings, *(_IN_FORECAST + each for each in dict.fromkeys(on_forecast)))
    return replace(read, series=series, warnings=warnings)


def _laid(study: Study, name: str, reading: Reading, unit: Unit, laying: Laying) -> Ingested:
    """The series with its `profile_year` laid on the study's days, and on its history."""
    steps = _span(study, name, reading)
    moves = Moves.onto(steps, laying)
    moves.require_values(reading.samples, reading.forecast)
    try:
        read = _prepared(study, name, reading, unit, steps, moves)
    except InputError as error:
        where = f"The dates are the study's: look near the same date in {laying.description}."
        raise InputError(*(f"{message} {where}" for message in error.args)) from None
    if any(use.role == DEMAND for use in study.uses_of(name)):
        own = replace(reading.samples, value=converted(study.series[name], reading.samples, unit))
        period = study.calendar.steps(study.start, study.last_day)
        read = replace(read, warnings=(*read.warnings, *moves.peak_warnings(own, period)))
    return read


def _prepared(
    study: Study, name: str, reading: Reading, unit: Unit, steps: Steps, moves: Moves | None = None
) -> Ingested:
    settings, roles = study.series[name], [use.role for use in study.uses_of(name)]

    def in_stored_unit(read: Samples) -> Samples:
        # Converted first, because moving may cut a row whose value is an amount of energy.
        stored = replace(read, value=converted(settings, read, unit))
        return moves.applied(stored) if moves else stored

    samples = in_stored_unit(reading.samples)
    source = samples.value
    value, covered, last_row = _on_steps(samples, source, steps)
    value[covered < (_MIN_COMPLETE_SHARE if {*roles} == {METER} else _MIN_USABLE_SHARE)] = np.nan
    if study.end is None:
        # If the data ends within a step, the rest of that step is late, and not a gap.
        until_us = samples.end_us[np.isfinite(samples.value)].max(initial=0)
        value[
            (steps.time_us + steps.calendar.step_us > until_us) & (covered < _MIN_COMPLETE_SHARE)
        ] = np.nan
    forecast = np.full(steps.count, np.nan)
    if reading.forecast is not None:
        predicted = in_stored_unit(reading.forecast)
        forecast = _on_steps(predicted, predicted.value, steps)[0]
    warnings = [
        *reading.warnings,
        *overruled_unit(settings, reading.samples, unit),
        *sample_warnings(reading.samples, unit),
        *use_warnings(study, name, unit, steps, value),
    ]
    if METER in roles or (roles and not any(role.sampled or role.optional for role in roles)):
        days = study.calendar.steps(
            study.start, study.end or study.calendar.day_of(steps.time_us[-1])
        )
        warnings += averaging_warnings(samples, source, unit.dimension, days)
    end_us = np.where(last_row < 0, steps.time_us, samples.end_us[last_row])
    minutes = np.where(last_row < 0, np.nan, (end_us - samples.start_us[last_row]) / MINUTE_US)
    minutes = fill_from_neighbours(minutes)
    if AUCTION_PRICE in roles or INTRADAY_PRICE in roles:
        minutes = product_minutes(value, minutes, steps)

    period = _period(study, steps, np.isfinite(value))
    holes = min((role.holes for role in roles), key=lambda h: h.value, default=Holes.KEEP)
    value = fill_gaps(value, steps, period, holes, _long_gaps(study, name, unit, minutes))
    filled = np.isfinite(value) & (covered < _MIN_COMPLETE_SHARE)
    series = Series(unit.dimension, int(steps.time_us[0]), value, forecast, filled, minutes, end_us)

    _check_range(study, name, steps.time_us[period], value[period])
    if name in study.uncertain_series:
        for values in (value, forecast):
            huge = np.abs(values) > LARGEST
            _check_range(study, name, steps.time_us[huge], values[huge])
    fine = None
    if any(role.sampled for role in roles):
        fine = Samples(samples.start_us, samples.end_us, source, unit)
        # The first day starts from a reading before it, and the newest may fill no step.
        since_us = study.calendar.start_us(study.start)
        if READING in roles:
            since_us = study.timetable.before_the_day(study.start - ONE_DAY)[0].time_us
        stop_us = study.calendar.start_us(study.end + ONE_DAY) if study.end else samples.end_us[-1]
        rows = slice(*samples.start_us.searchsorted([since_us, stop_us]))
        _check_range(study, name, samples.start_us[rows], source[rows])
    return Ingested(series, steps, fine, tuple(dict.fromkeys(warnings)))


def _read(study: Study, name: str) -> Reading:
    settings = study.series[name]
    if not settings.has_values:
        return Reading(Samples.nothing(wanted_span_us(study, name)[0], None))
    if settings.source is not None:
        return read_fetched(settings, fetched_span_us(study, name))
    laying, uses = laying_of(study, name), study.uses_of(name)
    span_us = laying.span_us(study.calendar) if laying else wanted_span_us(study, name)
    if not uses and settings.forecast_column:
        return _read_driver(study, settings, span_us)
    if not uses or not all(use.role.optional for use in uses):
        return read_source(settings, study.origin.folder, study.timezone, span_us)
    # Awards and readings start as an empty file, and one row is a series already.
    lone_row_us = study.calendar.step_us if uses[0].section != "markets" else INSTANT_US
    try:
        reading = read_source(settings, study.origin.folder, study.timezone, span_us, lone_row_us)
    except NoRows as error:
        return Reading(Samples.nothing(span_us[0], None), warnings=(str(error),))
    if uses[0].section != "markets":
        return reading
    return within_blocks(study, study.markets[uses[0].part], reading)


def _read_driver(study: Study, settings: SeriesSettings, span_us: tuple[int, int]) -> Reading:
    """Only its `forecast_column` matters, so its files need no column of actual values."""
    try:
        return read_source(settings, study.origin.folder, study.timezone, span_us)
    except NoValueColumn:
        alone = {"column": settings.forecast_column, "forecast_column": None}
        settings = settings.model_copy(update=alone)
    read = read_source(settings, study.origin.folder, study.timezone, span_us)
    nothing = Samples.nothing(span_us[0], read.samples.unit)
    return replace(read, samples=nothing, forecast=read.samples)


def _span(study: Study, name: str, reading: Reading) -> Steps:
    first = study.start - kept_history_days(study, name) * ONE_DAY
    if study.end:
        # A run of negative prices may go on past the last midnight.
        return study.calendar.steps(first, study.end + ONE_DAY)
    end_us = max(int(s.end_us.max()) for s in (reading.samples, reading.forecast) if s)
    last = study.calendar.day_of(max(min(end_us, wanted_span_us(study, name)[1]), 0))
    return study.calendar.steps(first, max(last, study.start))


def _period(study: Study, steps: Steps, present: Bools) -> slice:
    """The steps in which a gap matters. In a live study they end with the data."""
    first = int(steps.time_us.searchsorted(study.calendar.start_us(study.start)))
    arrived = int(np.flatnonzero(present).max(initial=-1)) + 1
    if study.end:
        return slice(first, first + study.calendar.steps(study.start, study.end).count)
    return slice(first, max(first, arrived))


def _on_steps(samples: Samples, values: Floats, steps: Steps) -> tuple[Floats, Floats, Ints]:
    """Each step's mean, the share of it that has values, and its last source row."""
    parts = []
    for first in range(0, steps.count, _STEPS_AT_ONCE):
        first_us, count = int(steps.time_us[first]), min(_STEPS_AT_ONCE, steps.count - first)
        cut = Overlaps.of(samples.start_us, samples.end_us, first_us, steps.calendar.step_us, count)
        parts.append((*cut.mean(values), cut.last_row()))
    means, shares, last_rows = map(np.concatenate, zip(*parts, strict=True))
    return means, shares, last_rows


def _long_gaps(study: Study, name: str, unit: Unit, minutes: Floats) -> Floats | str | None:
    gaps = study.series[name].gaps
    if gaps is None or isinstance(gaps, str):
        return gaps
    hours = np.nan_to_num(minutes, nan=study.step_minutes) / 60
    return to_stored_unit(np.full(len(minutes), float(gaps)), unit, hours)


def _check_range(study: Study, name: str, time_us: Ints, values: Floats) -> None:
    for use in study.uses_of(name):
        low, high = use.role.bounds
        if (wrong := (values < low) | (values > high)).any():
            row = wrong.argmax()
            raise InputError(
                f"it is {values[row]:g} at {study.calendar.describe(time_us[row])}, but serves as "
                f"{'.'.join(use.path)}. {out_of_range(use, values[row])} "
                "Correct or empty the value, or set `unit`, `scale` or `clip`."
            )
