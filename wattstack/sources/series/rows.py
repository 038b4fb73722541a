"""Reads one table as rows of a series."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.errors import InputError
from wattstack.core.units import Unit
from wattstack.sources.series.products import refuse_both_directions, with_product_times
from wattstack.sources.series.reshape import long_form, with_joined_date
from wattstack.sources.series.selection import (
    absent_values,
    left_out_warnings,
    refuse_shared_times,
    repeats_its_times,
    selected,
    stacking_hint,
)
from wattstack.sources.series.sums import added_up, common_unit
from wattstack.sources.series.validity import without_invalid, without_untraded
from wattstack.sources.series.values import only_value_column, unit_of
from wattstack.sources.tables.numbers import numbers
from wattstack.sources.tables.publishers import Publisher
from wattstack.sources.tables.table import NoRows, Table, distinct, normalised
from wattstack.sources.times.axis import read_axis
from wattstack.sources.times.issue_times import issue_column_hint, issue_numbers, issue_times
from wattstack.sources.times.listed_columns import listed_time_columns, starts_only_hint
from wattstack.sources.times.time_columns import find_time_columns
from wattstack.sources.times.zones import NO_TIME, ClockChange
from wattstack.study.base import listed
from wattstack.study.blocks.series import ForecastSettings, SeriesSettings


@dataclass(frozen=True)
class Interpretation:
    """How a table was read."""

    shown: str
    layout: str
    publisher: Publisher
    names: list[str]
    time_columns: list[str]
    value_columns: list[str]
    """The values, and then the forecast or the further scenarios, if there are any."""
    cumulative: bool
    units: list[Unit | None]
    currency: str | None
    zone: str | None
    zone_origin: str
    stamps_end: bool
    states_ends: bool
    """Whether the table says how long each row lasts."""
    date_order: str | None
    decimal: str | None
    stacking_hint: str
    starts_only_hint: str
    absent: frozenset[tuple[str, str]]
    """The columns and listed values of `where` that the table has no rows of."""
    revision: int
    subject: frozenset[str]
    warnings: list[str]


@dataclass
class Rows:
    """A table's rows, in the file's order. Joining empties the arrays, to save memory."""

    about: Interpretation
    stamp_us: Ints
    end_us: Ints | None
    values: list[Floats]
    issued_us: Ints | None = None


def read_rows(
    table: Table,
    settings: SeriesSettings,
    study_zone: str | None,
    own: ForecastSettings | None = None,
) -> Rows:
    """`own` is given for a forecast's own file, which may have scenarios and issue times."""
    if not len(table):
        raise NoRows(f"{table.shown}: holds no data. It needs a row for each time.")
    table = table.with_publisher()
    unset = {key: v for key, v in table.publisher.defaults.items() if not getattr(settings, key)}
    settings = settings.model_copy(update=unset)
    has_members = own is not None and _names_members(table, own)
    whole = with_product_times(table if has_members else long_form(table), settings.where)
    if not isinstance(settings.time_column, tuple):
        whole = with_joined_date(whole)
    table = selected(whole, settings.where)
    summed, forecast = _named_columns(table, settings)
    issue: list[int] = []
    if own:
        forecast, issue = _forecast_columns(table, own, summed)
    named = {*summed, *forecast, *issue}
    if isinstance(settings.time_column, tuple):
        table, times = listed_time_columns(table, settings.time_column, named)
    else:
        times = find_time_columns(table, settings.time_column, named)
    selected_by = set(map(table.find, settings.where))
    taken = {*named, *times.used, *times.others, *selected_by}
    summed = summed or [only_value_column(table, taken, is_forecast=own is not None)]
    columns, name = [*summed, *forecast], " + ".join(table.names[k] for k in summed)
    refuse_both_directions(table)

    written_times = [k for k in {*times.used, *times.others} if k < len(whole.names)]
    warnings = list(left_out_warnings(whole, settings.where, written_times))
    warnings += [f"{table.shown}: '{name}' {text}" for text in table.publisher.cautions_for(name)]
    table = without_untraded(without_invalid(table, columns, selected_by, warnings), columns)
    parsed, marks = zip(*(numbers(table, k, settings.decimal) for k in columns), strict=True)
    total = added_up(table, summed, list(parsed[: len(summed)]), settings.cumulative, warnings)
    values = [total, *parsed[len(summed) :]]
    present = np.logical_or.reduce([np.isfinite(column) for column in values])
    hint = stacking_hint(table, taken | set(columns))
    if own and not issue and (unread := issue_column_hint(table, times)):
        hint = unread
        warnings.append(f"{table.shown}:{unread}")
    elif own and not issue:
        hint += " If the forecast was issued more than once, it needs an `issue_column`."
    stacked = issue_numbers(table, issue[0]) if issue else None
    try:
        axis = read_axis(table, times, settings, study_zone, present, name, stacked)
    except ClockChange:
        if hint and not issue and repeats_its_times(table, times.used):
            raise InputError(f"{table.shown}: several rows have the same time.{hint}") from None
        raise
    if not issue:
        counted = present & (axis.stamp_us != NO_TIME)
        refuse_shared_times(table, settings.where, axis.stamp_us, counted)
    if settings.cumulative:
        axis = axis.of_readings()
    units = [common_unit(table, summed), *(unit_of(table, k) for k in forecast)]
    about = Interpretation(
        shown=table.shown,
        layout=table.layout,
        publisher=table.publisher,
        names=whole.names,
        time_columns=[table.names[k] for k in times.used],
        value_columns=[name, *(table.names[k] for k in forecast)],
        cumulative=settings.cumulative,
        units=[unit for unit, _ in units],
        currency=units[0][1],
        zone=axis.zone,
        zone_origin=axis.zone_origin,
        stamps_end=axis.stamps_end,
        states_ends=axis.end_us is not None,
        date_order=axis.date_order,
        decimal=next(filter(None, marks[: len(summed)]), None),
        stacking_hint=hint,
        starts_only_hint=starts_only_hint(table, times),
        absent=frozenset(absent_values(table, settings.where)),
        revision=table.revision,
        subject=frozenset(
            text for name in table.subject for text in distinct(table.columns[table.find(name)])[0]
        ),
        warnings=[*warnings, *axis.warnings],
    )
    rows = Rows(about, axis.stamp_us, axis.end_us, values)
    if own and issue:
        rows.issued_us = issue_times(table, issue[0], settings, axis)
    if (skipped := axis.stamp_us == NO_TIME).any():
        keep(rows, np.flatnonzero(~skipped))
    return rows


def _names_members(table: Table, settings: ForecastSettings) -> bool:
    """Whether the scenarios are columns as it stands. 50 numbered ones are then no half-hours."""
    wanted = {normalised(name) for name in settings.scenario_columns}
    return bool(wanted) and wanted <= {normalised(name) for name in table.names}


def _named_columns(table: Table, settings: SeriesSettings) -> tuple[list[int], list[int]]:
    """The columns under `column`, and the one under `forecast_column`, as far as they are set."""
    summed, forecast = (
        [table.find(name) for name in listed(names or ())]
        for names in (settings.column, settings.forecast_column)
    )
    if len(set(summed)) < len(summed):
        raise InputError(f"{table.shown}: `column` names one column twice. List each once.")
    if set(forecast) & set(summed):
        raise InputError(
            f"{table.shown}: `forecast_column` is the column of values itself, so plans would "
            "see the future. Name another, or use `scenarios: {method: perfect}`."
        )
    return summed, forecast


def _forecast_columns(
    table: Table, settings: ForecastSettings, first: list[int]
) -> tuple[list[int], list[int]]:
    """The scenarios' columns after the `first`, and that of the issue times if there is one."""
    later = [table.find(name) for name in settings.scenario_columns[1:]]
    issue = [table.find(name) for name in listed(settings.issue_column or ())]
    if len({*first, *later, *issue}) < len(first + later + issue):
        raise InputError(f"{table.shown}: the forecast names one column twice. Name each once.")
    return later, issue


def keep(rows: Rows, kept: Ints) -> None:
    rows.stamp_us = rows.stamp_us[kept]
    rows.end_us = None if rows.end_us is None else rows.end_us[kept]
    rows.issued_us = None if rows.issued_us is None else rows.issued_us[kept]
    rows.values = [values[kept] for values in rows.values]
