"""Puts dates, clocks and ends together as they are written, and checks their sequence."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, as_bools, as_text, distinct, sample
from wattstack.sources.times.clocks import DAY_US, Clocks, parse_clocks, split_range
from wattstack.sources.times.stamps import Stamps, read_stamps
from wattstack.sources.times.time_columns import TimeColumns


def local_times(
    table: Table, columns: TimeColumns, order: str | None
) -> tuple[Stamps, TimeColumns]:
    """The times before any zone is applied, and the columns that took part."""
    stamps, columns = _stamps(table, columns, order)
    if stamps.absolute:
        return stamps, columns
    if stamps.end_us is None:
        stamps = replace(stamps, wall_us=_closing_midnights(stamps.wall_us))
    _refuse_wrapped_days(table, stamps.wall_us)
    _refuse_swapped_dates(table, columns.stamp, stamps.wall_us)
    return stamps, columns


def _refuse_wrapped_days(table: Table, wall_us: Ints) -> None:
    """Refuse trading days, such as 23:00 to 23:00, whose rows all carry the same date."""
    apart_us = np.diff(wall_us)
    rows = np.flatnonzero((np.abs(apart_us) > DAY_US // 2) & (np.abs(apart_us) < DAY_US))
    rows = rows[wall_us[rows] // DAY_US == wall_us[rows + 1] // DAY_US]
    runs_on = np.zeros(len(rows), dtype=bool)
    for side in (rows - 1, rows + 1):
        beside_us = apart_us.take(side, mode="clip")
        runs_on |= (np.abs(beside_us - apart_us[rows]) == DAY_US) & (
            np.abs(beside_us) <= 4 * HOUR_US
        )
    # Stacked series and repeated days start their day again, too.
    if runs_on.any() and (wall_us == wall_us[(row := int(rows[runs_on][0]) + 1)]).sum() == 1:
        raise InputError(
            f"{table.place(row)}: the clock passes midnight here, but the date stays, as in a "
            "trading day. Give each row its own calendar date."
        )


def _refuse_swapped_dates(table: Table, column: int, wall_us: Ints) -> None:
    """Refuse dates whose day and month a spreadsheet has swapped wherever it could.

    Over a whole year that leaves no gap, so only the rows' order shows it.
    """

    def in_order(days: Ints) -> bool:
        return bool((np.diff(days) > 0).all() or (np.diff(days) < 0).all())

    day = wall_us // DAY_US
    rows = np.flatnonzero(np.diff(day, prepend=-1))
    if len(rows) < 4 or in_order(day[rows]):
        return
    dates = day[rows].astype("M8[D]").tolist()
    swapped = [d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates]
    if in_order(np.array([d.toordinal() for d in swapped])):
        row = next(int(k) for k, a, b in zip(rows, dates, swapped, strict=True) if a != b)
        raise InputError(
            f"{table.place(row)}: by the rows' order, '{table.cell(column, row)}' has its day and "
            "month swapped, as a spreadsheet does to dates up to the 12th. Use the file as it was "
            "downloaded, or check `date_order`."
        )


def _closing_midnights(wall_us: Ints) -> Ints:
    """Move to the next day any 00:00 that a meter wrote for the 24:00 that closes a day."""
    rows = np.flatnonzero(wall_us % DAY_US == 0)
    padded_us = np.concatenate([[-1], wall_us, [-1]])
    sides_us = np.stack([padded_us[rows], padded_us[rows + 2]])
    since_us = sides_us - wall_us[rows]
    late = (since_us >= 23 * HOUR_US) & (since_us < DAY_US)
    onward = (sides_us < 0) | ((since_us > DAY_US) & (since_us <= DAY_US + HOUR_US))
    closing = rows[(late & onward[::-1]).any(axis=0)]
    if len(closing):
        wall_us = wall_us.copy()
        wall_us[closing] += DAY_US
    return wall_us


def all_midnight(stamps: Stamps) -> bool:
    return not (stamps.wall_us % DAY_US).any()


def _stamps(table: Table, columns: TimeColumns, order: str | None) -> tuple[Stamps, TimeColumns]:
    """Dates, clocks and ends put together, and the columns that took part."""
    divided = columns.clock is not None or columns.period is not None
    if divided and table.columns[columns.stamp].null_count:
        # Merged cells give the date on a day's first row only.
        table = table.with_cells(columns.stamp, pc.fill_null_forward(table.columns[columns.stamp]))
    stamps = read_stamps(table, columns.stamp, order, divided)
    if columns.clock is not None and not stamps.absolute and all_midnight(stamps):
        timed = _with_clock(table, columns.clock, columns.end_clock, stamps)
        if columns.end is not None and timed.end_us is not None:
            last_days = read_stamps(table, columns.end, order or stamps.date_order, divided)
            later_us = last_days.wall_us - last_days.wall_us % DAY_US - stamps.wall_us
            # Only an interval of over a day needs its end's date; the others may have it wrong.
            long = later_us + timed.end_us - timed.wall_us > DAY_US
            long &= later_us > 0
            ends_at_24 = timed.end_us - stamps.wall_us == DAY_US
            later_us = np.where(long & ~(ends_at_24 & (later_us == DAY_US)), later_us, 0)
            timed = replace(timed, end_us=timed.end_us + later_us)
        return timed, columns
    if divided and stamps.absolute:
        days_us = np.unique(stamps.wall_us)
        if len(days_us) * 20 < len(table) and (np.diff(days_us) > 22 * HOUR_US).all():
            raise InputError(
                f"{table.shown}: the dates under '{table.names[columns.stamp]}' carry an offset, "
                "but the times of day are in another column. Write the dates without one."
            )
    columns = replace(columns, clock=None, end_clock=None)
    if columns.end is not None and stamps.end_us is None:
        if table.columns[columns.end].null_count or (divided and all_midnight(stamps)):
            return stamps, columns
        ends = read_stamps(table, columns.end, order or stamps.date_order, divided)
        end_us = ends.wall_us
        if all_midnight(stamps) and all_midnight(ends) and not stamps.absolute:
            # A last day is included, unless it is where other rows start.
            exclusive = (end_us > stamps.wall_us).all() and np.isin(end_us, stamps.wall_us).any()
            end_us = end_us if exclusive else end_us + DAY_US
        if ends.absolute == stamps.absolute:
            stamps = replace(stamps, end_us=end_us)
    return stamps, columns


def _with_clock(table: Table, clock: int, end_clock: int | None, days: Stamps) -> Stamps:
    def read(column: int, cells: pa.Array) -> Clocks:
        clocks = parse_clocks(cells)
        if (wrong := clocks.wrong | as_bools(table.columns[column].is_null())).any():
            raise table.bad_cell(column, int(wrong.argmax()), "a time of day. Write it like 13:00.")
        return clocks

    cells, ends = as_text(table.columns[clock]), None
    if split_range(sample(cells, 1)[0]):
        texts, index = distinct(cells)
        halves = zip(*(split_range(text) or ("?", "?") for text in texts), strict=True)
        starts, ends = (read(clock, pa.array(half).take(index)) for half in halves)
    else:
        starts = read(clock, cells)
        if end_clock is not None:
            ends = read(end_clock, as_text(table.columns[end_clock]))
    wall_us = days.wall_us + starts.clock_us
    if starts.has_offset.all():
        return Stamps(wall_us - starts.offset_us, True, date_order=days.date_order)
    if starts.has_offset.any():
        raise InputError(f"{table.shown}: only some times have an offset. Give all one, or none.")
    end_us = None if ends is None else days.wall_us + ends.clock_us
    return Stamps(wall_us, False, end_us, starts, days.date_order)
