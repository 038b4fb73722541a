"""Works out when each row of a table starts, and when it ends if the table says."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.sources.layouts.clocks import DAY_US, Clocks, distinct, parse_clocks, split_range
from wattstack.sources.layouts.numbers import numbers
from wattstack.sources.layouts.periods import HOUR_WORDS, place_periods
from wattstack.sources.layouts.publishers import publisher_of
from wattstack.sources.layouts.stamps import Stamps, read_stamps
from wattstack.sources.layouts.table import Table, as_text, flags, sample, words_of
from wattstack.sources.layouts.time_columns import TimeColumns, column_zone, marks_end
from wattstack.sources.layouts.zones import (
    NO_TIME,
    ClockChange,
    closed,
    ends_of,
    localise,
    wall_of,
    zone_in,
)
from wattstack.study.arrays import Bools, Ints
from wattstack.study.calendar import HOUR_US
from wattstack.study.errors import InputError
from wattstack.study.series import SeriesSettings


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
    stamps, columns = _stamps(table, columns, settings.date_order)
    if stamps.end_us is None and not stamps.absolute:
        stamps = replace(stamps, wall_us=_closing_midnights(stamps.wall_us))
    warnings: list[str] = []
    zone, origin = None, "each time carries its offset"
    if not stamps.absolute:
        zone, origin = _zone(table, columns, stamps, settings.timezone, study_zone, warnings)
    numbered = columns.period is not None and not stamps.absolute and _all_midnight(stamps)
    spans = numbered or stamps.end_us is not None
    at_end = _stamps_end(table, columns, settings.stamps, spans, value_name, warnings)
    is_unsaid = not (spans or at_end or settings.stamps or settings.data is not None)
    if is_unsaid and _runs_to_midnight(stamps, study_zone):
        warnings.append(
            f"{table.shown}: the times run from just after midnight up to midnight, as interval "
            "ends do, but are read as starts. Set `stamps: end`, or `stamps: start` if they are."
        )
    if zone is None:
        start_us, end_us = stamps.wall_us, stamps.end_us
        if end_us is not None:
            end_us = start_us + closed(end_us - start_us)
    elif numbered:
        start_us, end_us = _by_number(table, columns, stamps, zone, present, warnings)
    else:
        start_us, end_us = _by_clock(table, columns, stamps, zone, present, at_end, warnings)
    if end_us is not None and (wrong := (end_us <= start_us) & (start_us != NO_TIME)).any():
        raise InputError(f"{table.place(int(wrong.argmax()))}: ends before it starts. Correct it.")
    if publisher_of(table).hour_stamps_drift:
        start_us = np.where(start_us == NO_TIME, NO_TIME, start_us - start_us % HOUR_US)
    return Axis(start_us, end_us, at_end, zone, origin, stamps.date_order, warnings)


def _closing_midnights(wall_us: Ints) -> Ints:
    """Some meters write the 24:00 that closes a day as 00:00, under that day's own date."""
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


def _runs_to_midnight(stamps: Stamps, study_zone: str | None) -> bool:
    if len(stamps.wall_us) < 24:
        return False
    edges_us = np.sort(stamps.wall_us[[0, 1, -2, -1]])
    if stamps.absolute:
        edges_us = wall_of(edges_us, study_zone or "UTC")
    first_us, second_us, _, last_us = edges_us.tolist()
    if stamps.absolute and second_us - first_us >= HOUR_US:
        return False  # They may be whole days of the next zone.
    return bool(0 < first_us % DAY_US == second_us - first_us and last_us % DAY_US == 0)


def _all_midnight(stamps: Stamps) -> bool:
    return not (stamps.wall_us % DAY_US).any()


def _stamps(table: Table, columns: TimeColumns, order: str | None) -> tuple[Stamps, TimeColumns]:
    """Dates, clocks and ends put together, and the columns that took part."""
    divided = columns.clock is not None or columns.period is not None
    if divided and table.columns[columns.stamp].null_count:
        # Merged cells give the date on a day's first row only.
        cells = list(table.columns)
        cells[columns.stamp] = pc.fill_null_forward(cells[columns.stamp])
        table = replace(table, columns=cells)
    stamps = read_stamps(table, columns.stamp, order, divided)
    if columns.clock is not None and not stamps.absolute and _all_midnight(stamps):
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
        if table.columns[columns.end].null_count or (divided and _all_midnight(stamps)):
            return stamps, columns
        ends = read_stamps(table, columns.end, order or stamps.date_order, divided)
        end_us = ends.wall_us
        if _all_midnight(stamps) and _all_midnight(ends) and not stamps.absolute:
            # A last day is included, unless it is where other rows start.
            exclusive = (end_us > stamps.wall_us).all() and np.isin(end_us, stamps.wall_us).any()
            end_us = end_us if exclusive else end_us + DAY_US
        if ends.absolute == stamps.absolute:
            stamps = replace(stamps, end_us=end_us)
    return stamps, columns


def _with_clock(table: Table, clock: int, end_clock: int | None, days: Stamps) -> Stamps:
    def read(column: int, cells: pa.Array) -> Clocks:
        clocks = parse_clocks(cells)
        if (wrong := clocks.wrong | flags(table.columns[column].is_null())).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(row)}: '{table.cell(column, row)}' under '{table.names[column]}' is "
                "not a time of day. Write it like 13:00."
            )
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


def _zone(
    table: Table,
    columns: TimeColumns,
    stamps: Stamps,
    stated: str | None,
    study_zone: str | None,
    warnings: list[str],
) -> tuple[str, str]:
    own = (stamps.clocks and stamps.clocks.zone) or _file_zone(table, columns)
    if own and (stated is None or columns.beside_local):
        return own, "stated in the file"
    publisher = publisher_of(table)
    if stated:
        some_us = stamps.wall_us[:: max(len(table) // 1000, 1)]
        usual = own or publisher.zone
        if usual and (wall_of(some_us, usual) != wall_of(some_us, stated)).any():
            warnings.append(
                f"{table.shown}: its times should be in {usual}, but are read in {stated}, as "
                "`timezone` says. Remove that setting unless the file is wrong."
            )
        return stated, "as set"
    if publisher.zone:
        return publisher.zone, f"as {publisher.name} publishes"
    if study_zone is None:
        raise InputError(
            f"{table.shown}: times like '{table.cell(columns.stamp, 0)}' do not say their zone. "
            "Set `timezone`, such as Europe/Amsterdam or UTC."
        )
    return study_zone, "the study's"


def _file_zone(table: Table, columns: TimeColumns) -> str | None:
    for column in (columns.stamp, columns.clock):
        if column is not None and (zone := column_zone(table, column)):
            return zone
    if "local" in words_of(table.names[columns.stamp]):
        return None
    for name, cells in zip(table.names, table.columns, strict=True):
        if re.fullmatch(r"time[ _]?zone|tz|zeitzone|tijdzone", name.lower()):
            zones = {zone_in(text) for text in distinct(as_text(cells))[0]}
            if len(zones) > 1 and zones != {"UTC", "Europe/London"}:
                raise InputError(f"{table.shown}: '{name}' changes. Write offsets in the times.")
            return "Europe/London" if len(zones) > 1 else zones.pop()
    lines = table.notes.splitlines()
    for line, below in zip(lines, [*lines[1:], ""], strict=False):
        # A key with its value beside it, or under it.
        pairs = dict(zip(line.split(","), below.split(","), strict=False))
        seconds = pairs.get("utc_offset_seconds") or line.partition("utc_offset_seconds: ")[2]
        if re.fullmatch(r"-?\d{1,5}", seconds):
            hours, minutes = divmod(abs(int(seconds)) // 60, 60)
            return zone_in(f"UTC{'-' if int(seconds) < 0 else '+'}{hours}:{minutes:02}")
    about = r"time ?zone|zeitzone|tijdzone|\b(times?|timestamps?|dates?) (are |is )?(given )?in\b"
    zones = {zone_in(line) for line in lines if re.search(about, line, re.I)} - {None}
    return zones.pop() if len(zones) == 1 else None


def _stamps_end(
    table: Table,
    columns: TimeColumns,
    stated: str | None,
    spans: bool,
    value_name: str,
    warnings: list[str],
) -> bool:
    if spans:
        if stated == "end":
            raise InputError(
                f"{table.shown}: gives each row's start and end, so `stamps: end` has nothing to "
                "settle. Remove it."
            )
        return False
    name = table.names[columns.stamp if columns.clock is None else columns.clock]
    averaged = publisher_of(table).end_stamped
    says_end = marks_end(name) or bool(averaged and re.search(averaged, value_name))
    if says_end and stated == "start":
        warnings.append(
            f"{table.shown}: the times under '{name}' seem to end their intervals, but are read "
            "as starts, as `stamps` says."
        )
    return stated == "end" if stated else says_end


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
    table: Table, columns: TimeColumns, days: Stamps, zone: str, present: Bools, warnings: list[str]
) -> tuple[Ints, Ints]:
    column = columns.period or 0
    name, number = table.names[column], _period_numbers(table, column)
    try:
        return place_periods(table, name, days.wall_us, number, zone, present)
    except ClockChange:
        if not words_of(name) & HOUR_WORDS or number.max() > 24:
            raise
    # Hours may follow the clock instead, skipping one and repeating one.
    wall_us = days.wall_us + (number - (number.min() > 0)) * HOUR_US
    start_us = localise(table, wall_us, zone, None, present, warnings)
    return start_us, start_us + HOUR_US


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
