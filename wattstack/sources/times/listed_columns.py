"""Puts a time together from the columns that a list under `time_column` names."""

import re
from dataclasses import replace

from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, as_list, joined, sample, words_of
from wattstack.sources.times.clocks import is_clock, split_range
from wattstack.sources.times.periods import HOUR_WORDS, MINUTE_WORDS
from wattstack.sources.times.time_columns import TimeColumns, candidates

_FORMS = (
    "List a date, or a year, a month and a day; then a clock time, a period's number, or an hour "
    "and its minute or quarter; and last any column that marks the repeated hour."
)


def listed_time_columns(
    table: Table, names: tuple[str, ...], taken: set[int]
) -> tuple[Table, TimeColumns]:
    """The columns of the time, and the table with those added that had to be joined."""
    listed = [table.find(name) for name in names]
    if table.value_columns:
        # In a file with a row per day, the time of day came from the columns' names.
        listed = list(dict.fromkeys([*listed, table.positions.index(0)]))
    found = candidates(table, taken)
    others, repeat = (*found.all, *listed), next(iter(found.repeats), None)
    wrong = InputError(f"{table.shown}: `time_column` does not make a time. {_FORMS}")
    if len(set(listed) - taken) < len(listed) or not all(sample(table.columns[k]) for k in listed):
        raise wrong

    def holds(column: int, pattern: str) -> bool:
        return all(re.fullmatch(pattern, text) for text in sample(table.columns[column]))

    def join(columns: list[int], mark: str) -> int:
        nonlocal table
        name = ", ".join(table.names[k] for k in columns)
        table = table.with_columns([(name, joined(table, columns, mark))])
        return len(table.names) - 1

    stamp, *rest = listed
    if len(rest) >= 2 and holds(stamp, r"\d{4}"):
        stamp, rest = join(listed[:3], "-"), rest[2:]
    if rest and (rest[-1] in found.repeats or holds(rest[-1], r"\D+|[01]")):
        repeat = repeat if words_of(table.names[rest[-1]]) & MINUTE_WORDS else rest.pop()
    columns = TimeColumns(stamp, None, None, None, None, others, False, repeat=repeat)
    has_clock = any(
        re.search(r"[1-9]0?:\d|:0?[1-9]", text) for text in sample(table.columns[stamp])
    )
    if holds(stamp, r"\d{1,3}|\d\d?:.*") or (rest and has_clock):
        raise wrong
    numbered = all(holds(k, r"\d{1,3}(\.0)?") for k in rest)
    match rest:
        case []:
            return table, columns
        case [period] if numbered:
            return table, replace(columns, period=period)
        case [clock] if _holds_clocks(table, clock):
            return table, replace(columns, clock=clock)
        case [hour, minute] if numbered and _holds_minutes(table, minute):
            clock = join([hour, minute], ":")
            return table, replace(columns, clock=clock)
        case [hour, part] if numbered:
            if not words_of(table.names[hour]) & HOUR_WORDS:
                table = table.with_columns([(f"{table.names[hour]} (hour)", table.columns[hour])])
                hour = len(table.names) - 1
            return table, replace(columns, period=hour, part=part)
    raise wrong


def _holds_clocks(table: Table, column: int) -> bool:
    first = sample(table.columns[column], 1)[0]
    return bool(is_clock(first) or split_range(first) or re.fullmatch(r"\d\d?\.\d\d", first))


def _holds_minutes(table: Table, column: int) -> bool:
    is_named = words_of(table.names[column]) & MINUTE_WORDS
    return bool(is_named or {"15", "20", "30"} & set(sample(table.columns[column], 500)))


def starts_only_hint(table: Table, times: TimeColumns) -> str:
    """A hint that says how to read the starts alone, if ends are read from another column."""
    if times.end is None and times.end_clock is None:
        return ""
    names = as_list(table.names[k] for k in (times.stamp, times.clock) if k is not None)
    return f" If only the ends are wrong, leave them out: set `time_column: {names}`."
