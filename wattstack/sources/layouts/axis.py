"""Works out when each row of a table starts, and when it ends if the table says."""

from dataclasses import dataclass, field, replace

import numpy as np

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.layouts.clocks import DAY_US
from wattstack.sources.layouts.conventions import marks_ends, runs_to_midnight, zone_of
from wattstack.sources.layouts.numbers import numbers
from wattstack.sources.layouts.periods import HOUR_WORDS, counts_from_zero, place_periods
from wattstack.sources.layouts.publishers import publisher_of
from wattstack.sources.layouts.stamps import Stamps
from wattstack.sources.layouts.table import Table, words_of
from wattstack.sources.layouts.time_columns import TimeColumns
from wattstack.sources.layouts.written import all_midnight, written_times
from wattstack.sources.layouts.zones import (
    NO_TIME,
    ClockChange,
    closed,
    ends_of,
    localise,
    midnights,
    wall_of,
)
from wattstack.study.blocks.series import SeriesSettings


@dataclass(frozen=True)
class Axis:
    stamp_us: Ints
    """`NO_TIME` for an empty row at a time that does not exist."""
    end_us: Ints | None
    stamps_end: bool
    zone: str | None
    """None where the times are instants."""
    zone_origin: str
    date_order: str | None
    warnings: list[str] = field(default_factory=list)


def read_axis(
    table: Table,
    columns: TimeColumns,
    settings: SeriesSettings,
    study_zone: str | None,
    present: Bools,
    value_name: str,
) -> Axis:
    stamps, columns = written_times(table, columns, settings.date_order)
    warnings: list[str] = []
    numbered = columns.period is not None and not stamps.absolute and all_midnight(stamps)
    zone, origin = None, "each time carries its offset"
    if not stamps.absolute:
        # Periods beside full times may count in another zone.
        deciding = columns if numbered else replace(columns, period=None)
        zone, origin = zone_of(table, deciding, stamps, settings.timezone, study_zone, warnings)
    spans = numbered or stamps.end_us is not None
    # Beside numbered hours, `stamps` says whether hour 7 starts or ends at 07:00.
    stated = None if numbered else settings.stamps
    at_end = marks_ends(table, columns, stated, spans, value_name, warnings)
    is_unsaid = not (spans or at_end or settings.stamps or settings.data is not None)
    if is_unsaid and runs_to_midnight(stamps, study_zone):
        warnings.append(
            f"{table.shown}: the times run from just after midnight up to midnight, as interval "
            "ends do, but are read as starts. Set `stamps: end`, or `stamps: start` if they are."
        )
    if zone is None:
        start_us, end_us = stamps.wall_us, stamps.end_us
        if end_us is not None:
            end_us = start_us + closed(end_us - start_us)
    elif numbered:
        start_us, end_us = _by_number(
            table, columns, stamps, zone, settings.stamps, present, warnings
        )
    else:
        start_us, end_us = _by_clock(table, columns, stamps, zone, present, at_end, warnings)
    if end_us is not None and (wrong := (end_us <= start_us) & (start_us != NO_TIME)).any():
        raise InputError(f"{table.place(int(wrong.argmax()))}: ends before it starts. Correct it.")
    if publisher_of(table).hour_stamps_drift:
        start_us = np.where(start_us == NO_TIME, NO_TIME, start_us - start_us % HOUR_US)
    return Axis(start_us, end_us, at_end, zone, origin, stamps.date_order, warnings)


def _period_numbers(table: Table, column: int) -> Ints:
    counted = numbers(table, column, "point")[0]
    if (wrong := ~((counted >= 0) & (counted <= 300) & (counted == np.round(counted)))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row)}: '{table.cell(column, row)}' under '{table.names[column]}' is "
            "not the number of a period. Correct it."
        )
    return counted.astype(np.int64)


def _by_number(
    table: Table,
    columns: TimeColumns,
    days: Stamps,
    zone: str,
    stated: str | None,
    present: Bools,
    warnings: list[str],
) -> tuple[Ints, Ints]:
    column = columns.period or 0
    name, number = table.names[column], _period_numbers(table, column)
    number = number + counts_from_zero(table, name, days.wall_us, number, zone, stated)
    may_be_clock = bool(words_of(name) & HOUR_WORDS) and "half" not in words_of(name)
    may_be_clock = may_be_clock and number.max() <= 24
    try:
        placed = place_periods(table, name, days.wall_us, number, zone, present)
        # Only a day's last hour shows that hours are counted, and not read from the clock.
        is_whole = np.isin(days.wall_us, days.wall_us[number >= 23])
        if not may_be_clock or is_whole[_on_clock_change(days.wall_us, zone)].all():
            return placed
    except ClockChange:
        if not may_be_clock:
            raise
    # Hours may follow the clock instead, skipping one and repeating one.
    wall_us = days.wall_us + (number - 1) * HOUR_US
    start_us = localise(table, wall_us, zone, None, present, warnings)
    return start_us, start_us + HOUR_US


def _on_clock_change(day_us: Ints, zone: str) -> Bools:
    return np.asarray(midnights(day_us + DAY_US, zone) - midnights(day_us, zone) != DAY_US)


def _by_clock(
    table: Table,
    columns: TimeColumns,
    stamps: Stamps,
    zone: str,
    present: Bools,
    at_end: bool,
    warnings: list[str],
) -> tuple[Ints, Ints | None]:
    wall_us, fold = stamps.wall_us, stamps.clocks.fold if stamps.clocks else None
    if not at_end and (placed := _numbers_that_agree(table, columns, wall_us, zone, present)):
        return placed
    try:
        stamp_us = localise(table, wall_us, zone, fold, present, warnings)
    except ClockChange as error:
        if not at_end:
            raise
        try:
            # An end may be written by the clock that held during its interval.
            stamp_us = localise(table, wall_us - 1, zone, fold, present, warnings)
        except ClockChange:
            raise error from None
        stamp_us = stamp_us + (stamp_us != NO_TIME)
    if stamps.end_us is None:
        return stamp_us, None
    usable_us = np.where(stamp_us == NO_TIME, wall_us, stamp_us)
    return stamp_us, ends_of(usable_us, stamps.end_us - wall_us, zone)


def _numbers_that_agree(
    table: Table, columns: TimeColumns, wall_us: Ints, zone: str, present: Bools
) -> tuple[Ints, Ints] | None:
    """Period numbers order a repeated hour, provided that they give the times beside them."""
    if columns.period is None:
        return None
    try:
        name, number = table.names[columns.period], _period_numbers(table, columns.period)
        placed = place_periods(table, name, wall_us - wall_us % DAY_US, number, zone, present)
    except InputError:
        return None
    agree = (placed[0] != NO_TIME).all() and (wall_of(placed[0], zone) == wall_us).all()
    return placed if agree else None
