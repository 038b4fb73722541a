"""Brings tables with a row per day, or a date in pieces, into the shape of a row per time."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.sources.tables.table import Table, as_text, normalised, words_of
from wattstack.sources.times.clocks import is_clock, split_range, unbracketed
from wattstack.sources.times.periods import HOUR_WORDS

_NUMBERED = re.compile(r"([a-z]*)[ _]?(\d{1,3})")
_TOTAL = {"total", "sum", "totaal", "summe", "average", "mean", "min", "max"}
_PIECES = (("year", "jahr", "jaar"), ("month", "monat", "maand"), ("day", "tag", "dag"))


def long_form(table: Table) -> Table:
    return _joined_date(_melted(table))


def _melted(table: Table) -> Table:
    labels = [unbracketed(name) for name in table.names]
    slots = {k: text for k, text in enumerate(labels) if is_clock(text) or split_range(text)}
    heading, texts = "clock", list(slots.values())
    if len(slots) >= 23:
        midnight = ("00:00", "0:00", "00:00:00", "24:00", "24:00:00")
        if texts[-1] in midnight and texts[0] not in midnight:
            heading, texts[-1] = "interval end", "24:00"
    elif len(marked := _hours_with_passes(labels)) == 25:
        slots, texts = marked, list(marked.values())
    else:
        found = {k: m for k, text in enumerate(labels) if (m := _NUMBERED.fullmatch(text))}
        counted = [int(m[2]) for m in found.values()]
        prefixes = {m[1] for m in found.values()}
        if (
            len(counted) not in (24, 25, 48, 50, 96, 100)
            or counted != list(range(counted[0], counted[0] + len(counted)))
            or counted[0] > 1
            or not prefixes <= {"", "h", "hh", "p", "q", "sp", "isp", "period", *HOUR_WORDS}
        ):
            return table
        slots, heading, texts = dict.fromkeys(found, ""), "period", [str(n) for n in counted]
    others = [k for k, name in enumerate(table.names) if k not in slots]
    others = [k for k in others if not words_of(table.names[k]) & _TOTAL]
    row, slot = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    values = pa.concat_arrays([as_text(table.columns[k]).cast(pa.string()) for k in slots])
    # The other columns are labels, and no longer candidates for the values.
    return replace(
        table,
        layout=f"{table.layout}, a row per day",
        names=[*(table.names[k] for k in others), heading, "value"],
        columns=[
            *(table.columns[k].take(row) for k in others),
            pa.array(texts).take(slot),
            values.take(slot * len(table) + row),
        ],
        lines=np.asarray(table.lines)[row],
        value_column="value",
    )


def _hours_with_passes(labels: list[str]) -> dict[int, str]:
    """The clock times of "Hour 1" to "Hour 24", where the repeated one has columns A and B."""
    hours = (re.fullmatch(r"(?:h|hour|stunde) ?(\d\d?)([ab]?)", text) for text in labels)
    found = {k: (int(m[1]), m[2]) for k, m in enumerate(hours) if m}
    if {hour for hour, _ in found.values()} != set(range(1, 25)):
        return {}
    return {k: f"{hour - 1}{mark}:00" for k, (hour, mark) in found.items()}


def _joined_date(table: Table) -> Table:
    names = [normalised(name) for name in table.names]
    pieces = [next((names.index(n) for n in kind if n in names), -1) for kind in _PIECES]
    if -1 in pieces or any(words_of(name) & {"date", "time", "datetime"} for name in names):
        return table

    def joined(columns: list[int], mark: str) -> pa.Array:
        texts = [as_text(table.columns[k]).cast(pa.string()) for k in columns]
        return pc.binary_join_element_wise(*(pc.utf8_lpad(text, 2, "0") for text in texts), mark)

    added = {"date": joined(pieces, "-")}
    if "hour" in names and "minute" in names:
        pieces += [names.index("hour"), names.index("minute")]
        added["clock"] = joined(pieces[3:], ":")
    kept = [k for k in range(len(names)) if k not in pieces]
    return replace(
        table,
        names=[*added, *(table.names[k] for k in kept)],
        columns=[*added.values(), *(table.columns[k] for k in kept)],
    )
