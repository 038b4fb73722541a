"""Brings tables with a row per day, or a date in pieces, into the shape of a row per time."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wattstack.core.units import unit_in_header
from wattstack.sources.tables.numbers import is_blank
from wattstack.sources.tables.table import Table, as_text, joined, normalised, sample, words_of
from wattstack.sources.times.clocks import is_clock, split_range, unbracketed
from wattstack.sources.times.periods import HOUR_WORDS, PERIOD_WORDS

_NUMBERED = re.compile(r"(\D*?)[ _]?([0-9]{1,3})")
_HOUR = re.compile(r"(?:h|hour|stunde) ?(\d\d?)([ab]?)(?: ?q([1-4]))?")
_PERIOD_PREFIXES = {"", "h", "hh", "p", "q", "sp", "isp", "period", *HOUR_WORDS}
_TOTAL = {"total", "sum", "totaal", "summe", "average", "mean", "min", "max"}
_PIECES = (("year", "jahr", "jaar"), ("month", "monat", "maand"), ("day", "tag", "dag"))


class _Slots(NamedTuple):
    """The columns that a table has for the periods of a day."""

    heading: str
    times: list[str]
    quantities: dict[str, list[int]]
    """For each quantity, its column in each period."""


def long_form(table: Table) -> Table:
    """A row per day becomes a row per period, with a column for each quantity."""
    labels = [unbracketed(name) for name in table.names]
    slots = _clock_slots(labels) or _hour_slots(labels) or _numbered_slots(table)
    if slots is None:
        return table
    groups = list(slots.quantities.items())
    removed = {k for _, columns in groups for k in columns}
    # Each value may have its status beside it.
    beside = [k + 1 for k in groups[0][1] if k + 1 not in removed and k + 1 < len(labels)]
    if (
        len(beside) == len(slots.times)
        and len({frozenset(words_of(labels[k])) for k in beside}) == 1
    ):
        groups.append((re.sub(r"[ _]?\d+", "", table.names[beside[0]]), beside))
        removed |= set(beside)
    removed |= {k for k, name in enumerate(table.names) if words_of(name) & _TOTAL}
    row, slot = np.divmod(np.arange(len(table) * len(slots.times)), len(slots.times))
    added = [(slots.heading, pa.array(slots.times).take(slot))]
    for name, columns in groups:
        cells = pa.concat_arrays([as_text(table.columns[k]).cast(pa.string()) for k in columns])
        added.append((name, cells.take(slot * len(table) + row)))
    # The other columns are labels, and no longer candidates for the values.
    return replace(
        table.with_columns([], without=removed).take(row).with_columns(added),
        layout=f"{table.layout}, a row per day",
        value_columns=tuple(slots.quantities),
    )


def _clock_slots(labels: list[str]) -> _Slots | None:
    slots = {k: text for k, text in enumerate(labels) if is_clock(text) or split_range(text)}
    if len(slots) < 23:
        return None
    texts, midnight = list(slots.values()), ("00:00", "0:00", "00:00:00", "24:00", "24:00:00")
    if texts[-1] in midnight and texts[0] not in midnight:
        return _Slots("interval end", [*texts[:-1], "24:00"], {"value": list(slots)})
    return _Slots("clock", texts, {"value": list(slots)})


def _hour_slots(labels: list[str]) -> _Slots | None:
    """The clock times of "Hour 1" or "Hour 1 Q1" onwards. The repeated hour has an A and a B."""
    found = {k: m for k, text in enumerate(labels) if (m := _HOUR.fullmatch(text))}
    found = {k: m for k, m in found.items() if m[3]} or found
    if len(found) not in (25, 96, 100) or {int(m[1]) for m in found.values()} != set(range(1, 25)):
        return None
    texts = [f"{int(m[1]) - 1}{m[2]}:{15 * (int(m[3] or 1) - 1):02}" for m in found.values()]
    return _Slots("clock", texts, {"value": list(found)})


def _numbered_slots(table: Table) -> _Slots | None:
    """Columns that count periods, like "HH1" to "HH48", or "kWh_1" to "kWh_48"."""
    by_prefix: dict[str, list[tuple[int, int]]] = {}
    for k, name in enumerate(table.names):
        if found := _NUMBERED.fullmatch(name.strip("[]() ")):
            by_prefix.setdefault(found[1], []).append((k, int(found[2])))
    quantities, numbers = {}, []
    for prefix, pairs in by_prefix.items():
        columns, counted = [k for k, _ in pairs], [number for _, number in pairs]
        if len(counted) not in (24, 25, 48, 50, 96, 100):
            continue
        counts_on = counted[0] <= 1 and counted == list(range(counted[0], counted[-1] + 1))
        is_period = prefix.lower() in _PERIOD_PREFIXES
        if counts_on and (is_period or (unit_in_header(prefix) and _has_a_row_per_day(table))):
            name = "value" if is_period and "value" not in quantities else prefix
            quantities[name] = columns
            numbers.append((all(is_blank(table.columns[k]) for k in columns), counted))
    if not quantities:
        return None
    counted = min(numbers, key=lambda each: each[0])[1]
    alike = zip(quantities.items(), numbers, strict=True)
    return _Slots("period", list(map(str, counted)), dict(q for q, n in alike if n[1] == counted))


def _has_a_row_per_day(table: Table) -> bool:
    """Where rows have times of their own, "kW_1" to "kW_24" are so many meters."""
    for name, cells in zip(table.names, table.columns, strict=True):
        texts = sample(cells)
        clocks = {found[0] for text in texts if (found := re.search(r"\d\d?:\d\d", text))}
        if len(clocks) > 2 or (words_of(name) & PERIOD_WORDS and len(set(texts)) > 2):
            return False
    return True


def with_joined_date(table: Table) -> Table:
    """Join columns that are called year, month and day, and those called hour and minute."""
    names = [normalised(name) for name in table.names]
    pieces = [next((names.index(n) for n in kind if n in names), -1) for kind in _PIECES]
    if -1 in pieces or any(words_of(name) & {"date", "time", "datetime"} for name in names):
        return table
    added = [("date", joined(table, pieces, "-"))]
    if "hour" in names and "minute" in names:
        pieces += [names.index("hour"), names.index("minute")]
        added.append(("clock", joined(table, pieces[3:], ":")))
    return table.with_columns(added, without=pieces)
