"""Reads one table as rows of a series."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.errors import InputError
from wattstack.core.units import Unit
from wattstack.sources.series.reshape import long_form
from wattstack.sources.series.validity import without_invalid, without_untraded
from wattstack.sources.series.values import only_value_column, selected, stacking_hint, unit_of
from wattstack.sources.tables.numbers import numbers
from wattstack.sources.tables.publishers import Publisher
from wattstack.sources.tables.table import NoRows, Table, distinct, sample
from wattstack.sources.times.axis import read_axis
from wattstack.sources.times.time_columns import find_time_columns
from wattstack.sources.times.zones import NO_TIME, ClockChange
from wattstack.study.blocks.series import SeriesSettings


@dataclass(frozen=True)
class Interpretation:
    """How a table was read."""

    shown: str
    layout: str
    publisher: Publisher
    names: list[str]
    time_columns: list[str]
    value_columns: list[str]
    """The values, and then the forecast if there is one."""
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


def read_rows(table: Table, settings: SeriesSettings, study_zone: str | None) -> Rows:
    if not len(table):
        raise NoRows(f"{table.shown}: holds no data. It needs a row for each time.")
    table = table.with_publisher()
    unset = {key: v for key, v in table.publisher.defaults.items() if not getattr(settings, key)}
    settings = settings.model_copy(update=unset)
    table = selected(long_form(table), settings.where)
    named = [table.find(name) for name in (settings.column, settings.forecast_column) if name]
    times = find_time_columns(table, settings.time_column, set(named))
    taken = {*named, *times.used, *times.others, *map(table.find, settings.where)}
    columns = named if settings.column else [only_value_column(table, taken), *named]
    if len(set(columns)) < len(columns):
        raise InputError(
            f"{table.shown}: `forecast_column` is the column of values itself, so plans would "
            "see the future. Name another, or use `scenarios: {method: perfect}`."
        )
    warnings: list[str] = []
    table = without_invalid(table, columns, set(map(table.find, settings.where)), warnings)
    table = without_untraded(table, columns)
    values, marks = zip(*(numbers(table, k, settings.decimal) for k in columns), strict=True)
    present = np.logical_or.reduce([np.isfinite(column) for column in values])
    hint = stacking_hint(table, taken | set(columns))
    try:
        axis = read_axis(table, times, settings, study_zone, present, table.names[columns[0]])
    except ClockChange as error:
        repeats = len(np.unique(sample(table.columns[times.stamp], 1000))) < min(len(table), 1000)
        raise InputError(f"{error}{hint if repeats and not table.value_column else ''}") from None
    units = [unit_of(table, column) for column in columns]
    about = Interpretation(
        shown=table.shown,
        layout=table.layout,
        publisher=table.publisher,
        names=table.names,
        time_columns=[table.names[k] for k in times.used],
        value_columns=[table.names[k] for k in columns],
        units=[unit for unit, _ in units],
        currency=units[0][1],
        zone=axis.zone,
        zone_origin=axis.zone_origin,
        stamps_end=axis.stamps_end,
        states_ends=axis.end_us is not None,
        date_order=axis.date_order,
        decimal=marks[0],
        stacking_hint=hint,
        revision=table.revision,
        subject=frozenset(
            text for name in table.subject for text in distinct(table.columns[table.find(name)])[0]
        ),
        warnings=[*warnings, *axis.warnings],
    )
    rows = Rows(about, axis.stamp_us, axis.end_us, list(values))
    if (skipped := axis.stamp_us == NO_TIME).any():
        keep(rows, np.flatnonzero(~skipped))
    return rows


def keep(rows: Rows, kept: Ints) -> None:
    rows.stamp_us = rows.stamp_us[kept]
    rows.end_us = None if rows.end_us is None else rows.end_us[kept]
    rows.values = [values[kept] for values in rows.values]
