"""Finds the columns that say when each row is."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from wattstack.core.calendar import MINUTE_US
from wattstack.core.errors import InputError, suggest
from wattstack.sources.tables.table import Table, as_bools, as_list, sample, words_of
from wattstack.sources.times.clocks import DAY_US, is_clock, split_range
from wattstack.sources.times.periods import HOUR_WORDS, MINUTE_WORDS, PERIOD_WORDS
from wattstack.sources.times.stamps import looks_like_time, read_stamps
from wattstack.sources.times.zones import zone_in

_TIME_WORDS = {"time", "date", "datetime", "timestamp", "datum", "unix", "epoch", "utc", "dtm"}
_TIME_WORDS |= {"start", "end", "ts", "t", "day", "zeit", "tijd", "zeitstempel", "dt", "month"}
_START_WORDS = {"start", "from", "von", "van", "begin", "beginning", "anfang", "beginn", "début"}
_END_WORDS = {"end", "ending", "to", "until", "till", "bis", "tot", "ende", "eind", "einde", "fin"}
_END_WORDS |= {"endtime", "enddate", "eindtijd", "endzeit", "einddatum", "enddatum", "stop"}
_JOINED_END = (
    r"(period|interval|time|hour|date)\w{0,2}end(e|ing|time)?|ei?nd(zeit|tijd|date|time)\w*"
)
_QUALIFIERS = {"settlement", "delivery", "trading", "local", "cet", "cest", "gmt", "of", "half"}
_QUALIFIERS |= {"number", "nr", "no", "index", "id", "seconds", "s", "ms", "stamp", "from", "read"}
_QUALIFIERS |= {"starting", "beginning"}
_REPEAT = r"(zeit|time[ _]?|tijd)zone|(is[ _]?)?dst([ _]?flag)?$|repeated[ _]?hour"
_ISSUE_WORDS = {"run", "runtime", "init", "reference", "vintage", "origin", "made", "asof", "as"}
_METADATA = r"creat|publi|updat|modif|issue|retriev|download|export|decision"
_METADATA += r"|last ?_?(price|trade)|execut|trade ?_?time|transaction"


@dataclass(frozen=True)
class TimeColumns:
    stamp: int
    """The column with the dates, and perhaps the times."""
    end: int | None
    clock: int | None
    end_clock: int | None
    period: int | None
    others: tuple[int, ...]
    """All columns that hold times, and so cannot hold the values."""
    beside_local: bool
    """Whether the stamps were preferred to the same times in another zone."""
    part: int | None = None
    """The column that numbers the parts of an hour, if `period` numbers the hours."""
    repeat: int | None = None
    """The column whose cells differ between the two passes of a repeated hour."""

    @property
    def used(self) -> list[int]:
        found = (self.stamp, self.clock, self.period, self.part, self.end, self.end_clock)
        return [column for column in found if column is not None]


def marks_start(name: str) -> bool:
    return bool(words_of(name) & _START_WORDS)


def marks_issue(name: str) -> bool:
    return bool(words_of(name) & _ISSUE_WORDS or re.search(_METADATA, name.lower()))


def marks_end(name: str) -> bool:
    words = words_of(name)
    joined = any(re.fullmatch(_JOINED_END, word) for word in words)
    return bool(words & _END_WORDS or joined) and not marks_start(name)


class Candidates(NamedTuple):
    """The columns that look as if they said something about the time."""

    dated: list[int]
    clocks: list[int]
    periods: list[int]
    repeats: list[int]

    @property
    def all(self) -> tuple[int, ...]:
        return (*self.dated, *self.clocks, *self.periods, *self.repeats)


def candidates(table: Table, taken: set[int]) -> Candidates:
    """Leaves out the `taken` columns, which are named as values."""
    free = [k for k in range(len(table.names)) if k not in taken]
    samples = {k: texts for k in free if (texts := sample(table.columns[k]))}

    def mostly(test: Callable[[str], object]) -> list[int]:
        return [
            k for k, texts in samples.items() if 2 * sum(map(bool, map(test, texts))) >= len(texts)
        ]

    dated = [k for k in mostly(looks_like_time) if _may_be_time(table, k, samples[k])]
    clocks = [k for k in mostly(lambda text: is_clock(text) or split_range(text)) if k not in dated]
    clocks += [
        k
        for k, texts in samples.items()
        if words_of(table.names[k]) in ({"time"}, {"zeit"}, {"uhrzeit"}, {"tijd"})
        and all(re.fullmatch(r"\d\d?\.(00|15|30|45)", text) for text in texts)
    ]
    periods = [
        k
        for k in mostly(lambda text: re.fullmatch(r"\d{1,3}(\.0)?", text))
        if _is_named(table.names[k], PERIOD_WORDS)
    ]
    repeats = [k for k in samples if re.match(_REPEAT, table.names[k].lower())]
    return Candidates(dated, clocks, periods, repeats)


def find_time_columns(table: Table, chosen: str | None, taken: set[int]) -> TimeColumns:
    """Find the columns of times, leaving out the `taken` ones that are named as values."""
    found = candidates(table, taken)
    dated, clocks, periods, repeats = found
    samples = {k: sample(table.columns[k]) for k in found.all}
    if not dated and chosen is None:
        raise InputError(
            f"{table.shown}: no column holds times. Write them like 2024-01-31 13:00, with an "
            "offset if you have one; or list their parts under `time_column`."
        )
    meant = [k for k in dated if not re.search(_METADATA, table.names[k].lower())] or dated
    ends = [k for k in meant if marks_end(table.names[k])]
    starts = [k for k in meant if k not in ends] or ends

    def rank(k: int) -> tuple[bool, ...]:
        texts, name = samples[k], table.names[k]
        varies = len(set(texts)) > 1
        timed = len({text[10:] for text in texts}) > 1 or _is_absolute(table, k, texts[0])
        fixed = _is_absolute(table, k, texts[0]) or column_zone(table, k) == "UTC"
        return timed and varies, varies, fixed, marks_start(name)

    if chosen is not None:
        stamp = table.find(chosen)
        samples[stamp] = sample(table.columns[stamp])
        if stamp in taken or not samples[stamp]:
            raise InputError(f"{table.shown}: '{chosen}' holds no times. Correct `time_column`.")
    else:
        stamp = max(starts, key=rank)
        alternatives = [
            k for k in starts if rank(k) == rank(stamp) and samples[k] != samples[stamp]
        ]
        alternatives = [] if _same_instants(table, stamp, alternatives) else alternatives
        # Having an offset wins only over the same times in another zone.
        local = [k for k in starts if rank(stamp)[2] > rank(k)[2] and rank(k)[0]]
        alternatives += [k for k in local if not _in_step(table, stamp, k)]
        # Times at odd moments, beside a date and its periods, may be those of some event.
        if (periods or clocks) and _is_irregular(table, stamp):
            alternatives += [k for k in starts if not rank(k)[0] and k != stamp]
        if alternatives:
            names = [table.names[k] for k in (stamp, *alternatives)]
            raise InputError(
                f"{table.shown}: several columns could hold the times. Set `time_column`. "
                + suggest("", names)
            )
    ends = [k for k in ends if k != stamp and not marks_end(table.names[stamp])]
    ends = [k for k in ends if rank(k)[2] == rank(stamp)[2] and rank(k)[0] >= rank(stamp)[0]]
    start_clocks = [k for k in clocks if not marks_end(table.names[k])] or clocks
    zone = column_zone(table, stamp)
    clock = max(
        start_clocks,
        key=lambda k: (len(set(samples[k])) > 1, column_zone(table, k) == zone),
        default=None,
    )
    end_clock = next((k for k in clocks if k != clock and marks_end(table.names[k])), None)
    period = max(
        periods, key=lambda k: (len(set(samples[k])), column_zone(table, k) == zone), default=None
    )
    beside_local = rank(stamp)[2] and any(not rank(k)[2] and rank(k)[0] for k in starts)
    end = ends[0] if ends else None
    if clock is None and not rank(stamp)[0]:
        _refuse_divided_hours(table, stamp, periods, taken)
    repeat = next(iter(repeats), None)
    return TimeColumns(stamp, end, clock, end_clock, period, found.all, beside_local, repeat=repeat)


def _refuse_divided_hours(table: Table, stamp: int, periods: list[int], taken: set[int]) -> None:
    """Refuse a date and an hour beside a column that tells the rows of one hour apart."""
    words = {k: words_of(name) for k, name in enumerate(table.names) if k not in taken}
    hour = next((k for k in periods if words[k] & HOUR_WORDS and "quarter" not in words[k]), None)
    finer = [k for k in words if k != hour and (k in periods or words[k] & MINUTE_WORDS)]
    for part in finer if hour is not None else []:
        columns = [stamp, hour or 0, part]
        rows = set(zip(*(table.columns[k][:500].to_pylist() for k in columns), strict=True))
        is_within = words[part] & MINUTE_WORDS or len({row[2] for row in rows}) <= 12
        if is_within and len(rows) >= 1.5 * len({row[:2] for row in rows}):
            names = as_list(table.names[k] for k in columns)
            raise InputError(
                f"{table.shown}: '{table.names[part]}' seems to divide the hours. "
                f"If so, set `time_column: {names}`."
            )


def column_zone(table: Table, column: int) -> str | None:
    """The zone that the file states for a column: in its name, its unit or its cells."""
    name = table.names[column]
    noted = re.search(rf"(?<![\w]){re.escape(name)} in ([\w/+:-]+)", table.notes)
    return (
        zone_in(name) or zone_in(table.units.get(name, "")) or (noted and zone_in(noted[1])) or None
    )


def _may_be_time(table: Table, column: int, texts: list[str]) -> bool:
    """A bare number is a time only under a name that says so, or with none."""
    name = table.names[column]
    if not all(re.fullmatch(r"[\d.]+", text) and text.count(".") < 2 for text in texts):
        return True
    return len(texts[0]) > 4 and (_is_named(name, _TIME_WORDS) or name == "column 1")


def _is_named(name: str, kind: set[str]) -> bool:
    """Whether the name says this and nothing else: "Day-ahead load" holds no days."""
    words = words_of(name)
    return bool(words & kind) and words <= kind | _TIME_WORDS | _END_WORDS | _QUALIFIERS


def _is_absolute(table: Table, column: int, text: str) -> bool:
    kind = table.columns[column].type
    if pa.types.is_timestamp(kind):
        return kind.tz is not None
    return bool(
        re.search(r":\d\d(\.\d+)? ?(Z|[A-Z]{0,5}[+-]\d\d:?(\d\d)?)$|^1\d{9}(\d{3})*$", text)
    )


def _same_instants(table: Table, stamp: int, alternatives: list[int]) -> bool:
    def first(column: int) -> object:
        text = sample(table.columns[column], 1)[0]
        if not _is_absolute(table, column, text):
            return column
        return pd.to_datetime(text, utc=True, errors="coerce")

    return all(first(rival) == first(stamp) for rival in alternatives)


def _is_irregular(table: Table, column: int) -> bool:
    """Whether the times keep to no step, as those of trades do."""
    head = table.take(np.flatnonzero(as_bools(table.columns[column][:200].is_valid())))
    for order in ("day_first", "month_first"):
        try:
            wall_us = np.unique(read_stamps(head, column, order, False).wall_us)
        except InputError:
            continue
        off_step = (wall_us % (5 * MINUTE_US) > 0).mean() > 0.5
        return bool(off_step and len(np.unique(np.diff(wall_us))) > max(len(wall_us) / 2, 2))
    return False


def _in_step(table: Table, one: int, other: int) -> bool:
    """Whether two columns' clocks differ as those of two zones do."""
    head = table.take(np.arange(min(len(table), 200)))
    for order in ("day_first", "month_first"):
        try:
            one_us, other_us = (read_stamps(head, k, order, False).wall_us for k in (one, other))
        except InputError:
            continue
        apart_us = np.unique((one_us - other_us) % DAY_US)
        return len(apart_us) <= 2 and not (apart_us % (15 * MINUTE_US)).any()
    return True
