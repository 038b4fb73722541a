"""Determines the zone of a table's times, and which end of an interval they mark."""

import re
from itertools import pairwise

import numpy as np

from wattstack.core.calendar import HOUR_US, MINUTE_US, SECOND_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, as_text, distinct, words_of
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.stamps import Stamps
from wattstack.sources.times.time_columns import TimeColumns, column_zone, marks_end, marks_start
from wattstack.sources.times.zones import to_local, zone_in


def zone_of(
    table: Table, columns: TimeColumns, stamps: Stamps, stated: str | None, warnings: list[str]
) -> tuple[str, str] | None:
    """The zone of local times and where it comes from. None leaves it to the study."""
    own = (stamps.clocks and stamps.clocks.zone) or _file_zone(table, columns)
    if own and (stated is None or columns.beside_local):
        return own, "stated in the file"
    publisher = table.publisher
    if stated:
        some_us = stamps.wall_us[:: max(len(table) // 1000, 1)]
        usual = own or publisher.zone
        if usual and (to_local(some_us, usual) != to_local(some_us, stated)).any():
            warnings.append(
                f"{table.shown}: its times should be in {usual}, but are read in {stated}, as "
                "`timezone` says. Remove that setting unless the file is wrong."
            )
        return stated, "as set"
    return (publisher.zone, f"as {publisher.name} publishes") if publisher.zone else None


def _file_zone(table: Table, columns: TimeColumns) -> str | None:
    for column in (columns.stamp, columns.clock, columns.period):
        if column is not None and (zone := column_zone(table, column)):
            return zone
    if "local" in words_of(table.names[columns.stamp]):
        return None
    for name, cells in zip(table.names, table.columns, strict=True):
        if re.fullmatch(r"(time[ _]?zone|tz|zeitzone|tijdzone)([ _](von|from|van))?", name.lower()):
            texts = distinct(as_text(cells))[0]
            if len(texts) == 1 and re.fullmatch(r"z|[+-]\d\d:?\d\d", texts[0], re.I):
                return zone_in(f"UTC {texts[0]}")
            zones = {zone_in(text) for text in texts}
            if len(zones) > 1 and zones != {"UTC", "Europe/London"}:
                raise InputError(f"{table.shown}: '{name}' changes. Write offsets in the times.")
            return "Europe/London" if len(zones) > 1 else zones.pop()
    lines = table.notes.splitlines()
    key = table.publisher.offset_note
    for line, below in pairwise([*lines, ""] if key else []):
        # A key with its value beside it, or under it.
        pairs = dict(zip(line.split(","), below.split(","), strict=False))
        seconds = pairs.get(str(key)) or line.partition(f"{key}: ")[2]
        if re.fullmatch(r"-?\d{1,5}", seconds):
            hours, minutes = divmod(abs(int(seconds)) // 60, 60)
            return zone_in(f"UTC{'-' if int(seconds) < 0 else '+'}{hours}:{minutes:02}")
    about = r"time ?zone|zeitzone|tijdzone|\b(times?|timestamps?|dates?) (are |is )?(given )?in\b"
    zones = {zone_in(line) for line in lines if re.search(about, line, re.I)} - {None}
    return zones.pop() if len(zones) == 1 else None


def marks_ends(
    table: Table, columns: TimeColumns, stated: str | None, value_name: str, warnings: list[str]
) -> bool:
    """Whether each row's only time is the end of its interval."""
    name = table.names[columns.stamp if columns.clock is None else columns.clock]
    if columns.clock is not None and columns.end is None and not marks_end(name):
        name = f"{table.names[columns.stamp]}, {name}"
    averaged = table.publisher.end_stamped
    says_end = marks_end(name) or bool(averaged and re.search(averaged, value_name))
    if says_end and stated == "start":
        warnings.append(
            f"{table.shown}: the times under '{name}' seem to end their intervals, but are read "
            "as starts, as `stamps` says."
        )
    if stated == "end" and marks_start(name) and not says_end:
        warnings.append(
            f"{table.shown}: the times under '{name}' seem to start their intervals, but are read "
            "as ends, as `stamps` says."
        )
    return stated == "end" if stated else says_end


def starts_after_midnight(
    table: Table, column: int, stamps: Stamps, study_zone: str | None
) -> bool:
    """Whether the first time is one step after midnight, as the first end of a day is."""
    if len(stamps.wall_us) < 24:
        return False
    rows = np.array([0, 1, len(table) - 2, len(table) - 1])
    rows = rows[np.argsort(stamps.wall_us[rows], kind="stable")]
    first_us, second_us = stamps.wall_us[rows[:2]].tolist()
    step_us = second_us - first_us
    # An end may be written as its last second, 00:14:59.
    first_us += SECOND_US * (step_us > SECOND_US and (first_us + SECOND_US) % MINUTE_US == 0)
    if not stamps.absolute:
        return bool(0 < first_us % DAY_US == step_us)
    if first_us % DAY_US == 0:
        return False  # These are whole days in UTC, whatever the offset.
    written = re.search(r"\d(?: ?[A-Za-z]{3,4})? ?([+-]\d\d:?\d\d)$", table.cell(column, rows[0]))
    own_zone = zone_in(f"UTC{written[1]}") if written else None
    if step_us >= HOUR_US and own_zone in (None, "UTC+00:00"):
        return False  # They may be whole days of the next zone.
    zones = {own_zone or "UTC", study_zone or "UTC"} if step_us < HOUR_US else {str(own_zone)}
    return any(to_local(np.array([first_us]), zone)[0] % DAY_US == step_us for zone in zones)
