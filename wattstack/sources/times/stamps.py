"""Reads a column of dates and times as they are written, before any time zone is applied."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Bools, Ints
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import (
    Ambiguous,
    Cells,
    Table,
    as_bools,
    as_text,
    distinct,
    matches,
    sample,
)
from wattstack.sources.times.clocks import CLOCK, DAY_US, Clocks, parse_clocks

_MONTHS = (
    "jan feb|fév mar|mrt|mär|maa apr|avr may|mei|mai jun|juin jul|juil aug|aoû sep oct|okt nov "
    "dec|dez|déc"
)
_MONTH = rf"(?:{_MONTHS.replace(' ', '|')})[a-zéû]*\.?"
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|ma|wo|vr|za|zo)[a-z]*\.?,? )?"
_DATE = (
    rf"{_WEEKDAY}(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)"
    rf"|\d\d?\.?[- ]?{_MONTH}[- ,]*(?:\d{{4}}|\d\d)|{_MONTH} +\d\d?,? +\d{{4}})"
)
_COMPACT = r"((?:19|20)\d\d)([01]\d)([0-3]\d)"
_NUMERIC = r"[1-4]\d{9}(?:\d{3}){0,3}(?:\.0*)?|9\d{8}|1\d{9}\.\d+|[345]\d{4}(?:\.\d+)?"
_TIME = re.compile(
    rf"{_DATE}(?:[t\s,_]+(?:kl\.? ?)?\d[^,;|\t]*)?"
    rf"|{_COMPACT}(?:[t: ]?\d[\d:+z-]{{3,14}})?|{_NUMERIC}"
    r"|(?:19|20)\d\d(?:-[01]\d)?",
    re.I,
)
DATE_START = rf"^(?:\d|{_WEEKDAY}(?:\d|{_MONTH} +\d))"
_FIRST_US, _LAST_US = 0, 84_000 * DAY_US
_EXCEL_EPOCH_DAYS = 25_569


@dataclass(frozen=True)
class Stamps:
    """Times as the file's clock shows them, or instants if `absolute`."""

    wall_us: Ints
    absolute: bool = False
    end_us: Ints | None = None
    """The end times, if each cell is a range."""
    clocks: Clocks | None = None
    """The offsets, zone names and A/B marks that are written beside the times."""
    date_order: str | None = None


def looks_like_time(text: str) -> bool:
    return len(text) < 100 and _TIME.fullmatch(text.strip()) is not None


def read_stamps(table: Table, column: int, date_order: str | None, many_a_day: bool) -> Stamps:
    """Read a column of times. `many_a_day` says that another column gives the time of day."""
    cells = table.columns[column]
    if cells.null_count:
        raise _not_a_time(table, column, as_bools(cells.is_null()))
    if pa.types.is_date(cells.type):
        cells = cells.cast(pa.timestamp("us"))
    if pa.types.is_timestamp(cells.type):
        stamps = _from_timestamps(cells)
    else:
        cells = as_text(cells) if not pa.types.is_floating(cells.type) else _floats_as_text(cells)
        stamps = (
            _from_iso(cells)
            or _from_numbers(cells)
            or _from_text(table, column, date_order, many_a_day)
        )
    if (wrong := (stamps.wall_us < _FIRST_US) | (stamps.wall_us > _LAST_US)).any():
        raise _not_a_time(table, column, wrong)
    return stamps


def _floats_as_text(cells: Cells) -> Cells:
    return pa.array([f"{value:.8f}" for value in cells.to_pylist()])


def _from_timestamps(cells: Cells) -> Stamps:
    micros = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64())
    return Stamps(micros.to_numpy(), absolute=cells.type.tz is not None)


def _dashed_ranges(cells: Cells) -> bool:
    """Whether "00:00-01:00" is a range, and not a time with an offset: offsets hardly vary."""
    ends = (re.search(r"\d:\d\d-(\d\d?:\d\d)$", text) for text in sample(cells))
    found = {end[1] for end in ends if end}
    return len(found) > 2 or any(not end.endswith(("00", "30")) for end in found)


def _from_iso(cells: Cells) -> Stamps | None:
    """Read a column that is all ISO 8601, which is fast. None if it is not."""
    for zone in () if _dashed_ranges(cells) else (None, "UTC"):
        try:
            cells[:1].cast(pa.timestamp("us", zone))
            return _from_timestamps(cells.cast(pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
    return None


def _from_numbers(cells: Cells) -> Stamps | None:
    """Read Unix time in any unit, or a spreadsheet's days since 1900. None if it is neither."""
    if not matches(cells[:1], f"^({_NUMERIC})$").all() or not matches(cells, r"^\d+\.?\d*$").all():
        return None
    counts = cells.cast(pa.float64()).to_numpy().clip(max=5e18)
    if counts[0] < 1e5:
        seconds = np.round((counts.clip(max=1e6) - _EXCEL_EPOCH_DAYS) * 86_400)
        return Stamps(seconds.astype(np.int64) * 1_000_000)
    if re.fullmatch(_COMPACT + r"[012]\d", cells[0].as_py()):
        return None
    per_second = 1000 ** int((np.log10(counts[0]) - 8) // 3)
    milliseconds = np.round((counts / per_second).clip(max=1e11) * 1000)
    return Stamps(milliseconds.astype(np.int64) * 1000, absolute=True)


def _from_text(table: Table, column: int, date_order: str | None, many_a_day: bool) -> Stamps:
    cells = pc.utf8_lower(as_text(table.columns[column]))
    dash = r"\s*-\s*" if _dashed_ranges(cells) else r"\s+-\s+"
    for pattern, replacement in (
        (r"[\s\x{a0}\x{202f}]+", " "),
        # Nordic clocks: "kl. 23-00" is an hour, and "kl. 23:00" its start.
        (r" kl\.? ?(\d\d?) ?- ?(\d\d?)$", r" \1:00 - \2:00"),
        (r" kl\.? ?", " "),
        (rf"^{_COMPACT}[t: ]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
        (rf"^{_COMPACT}[t: ]?(\d\d)(\d\d)", r"\1-\2-\3 \4:\5"),
        (rf"^{_COMPACT}(\d\d)$", r"\1-\2-\3 \4:00"),
        (rf"^{_COMPACT}", r"\1-\2-\3"),
        (r"^(\d{4}-\d\d)$", r"\1-01"),
        (rf"^(.*\d:\d\d.*?)(?:{dash}|\s*–\s*| to | bis | tot )(.*\d:\d\d.*)$", r"\1~\2"),
        (r"^(.*t\d\d:.*)/(\d{4}-.*)$", r"\1~\2"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    count, ranged = len(cells), matches(cells, "~")
    if ranged.any():
        if not ranged.all():
            raise _not_a_time(table, column, ~ranged if ranged[0] else ranged)
        halves = pc.split_pattern(cells, "~", max_splits=1)
        cells = pa.concat_arrays([pc.list_element(halves, 0), pc.list_element(halves, 1)])
    parts = pc.extract_regex(cells, rf"^(?:(?P<date>{_DATE})(?:[t ,_]+|$))?(?P<clock>{CLOCK})?$")
    dates, clock_texts = (pc.struct_field(parts, name).fill_null("") for name in ("date", "clock"))
    undated = matches(dates, "^$")
    clocks = parse_clocks(clock_texts)
    wrong = as_bools(parts.is_null()) | clocks.wrong
    wrong[:count] |= undated[:count]
    if wrong.any():
        raise _not_a_time(table, column, wrong)
    dates = dates.take(np.where(undated, np.arange(len(dates)) % count, np.arange(len(dates))))
    many_a_day = many_a_day or len(pc.unique(clock_texts)) > 2
    days, date_order = _days(table, column, dates, date_order, many_a_day)
    wall_us = days * DAY_US + clocks.clock_us
    if clocks.has_offset.any():
        if not (has := clocks.has_offset.reshape(-1, count).all(axis=0)).all():
            row = int(has.argmin())
            raise InputError(
                f"{table.place(row)}: '{table.cell(column, row)}' has no offset, unlike other "
                "rows. Give every time one, or none."
            )
        wall_us = wall_us - clocks.offset_us
    stamps = Stamps(wall_us[:count], bool(clocks.has_offset.any()), date_order=date_order)
    clocks = replace(clocks, fold=clocks.fold[:count])
    return replace(stamps, end_us=wall_us[count:] if ranged.any() else None, clocks=clocks)


def _days(
    table: Table, column: int, dates: Cells, stated: str | None, many_a_day: bool
) -> tuple[Ints, str | None]:
    """Days since 1970, and the order of day and month if the dates have one to settle."""
    texts, index = distinct(dates)
    orders = [stated] if stated else ["day_first", "month_first"]
    if not stated and all(re.search(r"\d\.\d", text) for text in texts):
        orders = ["day_first"]  # Nobody puts the month first between dots.
    readings = {order: np.array([_day(text, order) for text in texts]) for order in orders}
    valid = {order: days for order, days in readings.items() if (days >= 0).all()}
    if not valid:
        best = min(readings.values(), key=lambda days: int((days[index] < 0).sum()))
        raise _not_a_time(table, column, best[index] < 0)
    if len(valid) == 2 and (valid["day_first"] == valid["month_first"]).all():
        return valid["day_first"][index], None
    if len(valid) == 2:
        # Hours that run on through midnight show which day comes next; daily rows may be monthly.
        unbroken = {
            order: days
            for order, days in valid.items()
            if many_a_day and np.ptp(days) + 1 == len(np.unique(days)) > 1
        }
        if len(unbroken) != 1:
            row = int((valid["day_first"] != valid["month_first"])[index].argmax()) % len(table)
            raise Ambiguous(
                f"{table.place(row)}: '{table.cell(column, row)}' could have the day or the month "
                "first. Set `date_order: day_first` or `date_order: month_first`."
            )
        valid = unbroken
    order, days = valid.popitem()
    has_order = any(re.search(r"(?<![\d/.-])\d\d?[-/.]\d\d?[-/.]", text) for text in texts)
    return days[index], order if has_order else None


def _day(text: str, order: str) -> int:
    """The date as days since 1970. It is negative if there is no such day."""
    fields = [int(digits) for digits in re.findall(r"\d+", text)]
    if len(fields) == 2:
        name = re.findall(r"[^\W\d]+", text)[-1]
        month = next((k for k, m in enumerate(_MONTHS.split(), 1) if re.match(m, name)), 0)
        day, year = fields
    elif fields[0] > 999:
        year, month, day = fields
    else:
        day, month, year = fields if order == "day_first" else (fields[1], fields[0], fields[2])
    if year < 100:
        year += 1900 if year >= 70 else 2000
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days
    except ValueError:
        return -1


def _not_a_time(table: Table, column: int, wrong: Bools) -> InputError:
    # The ends of ranges follow their starts.
    row = int(wrong.argmax()) % len(table)
    fix = "Correct it, like 2024-01-31 13:00, or remove the row."
    return table.bad_cell(column, row, f"a time like the others. {fix}")
