"""Reads a table of past tenders."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.calendar import DAY_MINUTES, clock_minutes
from wattstack.core.errors import MOST_MISTAKES, InputError
from wattstack.core.files.sheet import column_name, read_sheet
from wattstack.study.base import Clock, parse_day

_YES, _NO = ("1", "true", "yes", "accepted"), ("0", "false", "no", "rejected")
_CLOCK: TypeAdapter[str] = TypeAdapter(Clock)


@dataclass(frozen=True)
class PastTenders:
    """A row per tender."""

    day: Ints
    """When its result was published, as an ordinal."""
    offered: Bools
    """By minute of the local day."""
    price: Floats
    accepted: Bools
    made_up: bool = False

    def where(self, kept: Bools) -> "PastTenders":
        columns = (self.offered[kept], self.price[kept], self.accepted[kept])
        return PastTenders(self.day[kept], *columns, self.made_up)

    def before(self, day: date) -> "PastTenders":
        return self.where(self.day < day.toordinal())


def _minutes(text: str) -> int:
    try:
        return clock_minutes(_CLOCK.validate_python(text))
    except ValueError:
        raise ValueError(f"'{text}' is not a time of day. Write it like 07:00.") from None


def _price(text: str) -> float:
    try:
        price = float(text)
    except ValueError:
        price = math.nan
    if not 0 < price < math.inf:
        raise ValueError(f"'{text}' is not a price above 0. Write it like 5.3, or remove the row.")
    return price


def _truth(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError(f"'{text}' is neither yes nor no. Write one of those.")
    return text.lower() in _YES


_COLUMNS: dict[str, Callable[[str], Any]] = {
    "date": lambda text: parse_day(text).toordinal(),
    "from": _minutes,
    "to": _minutes,
    "price_per_mw_h": _price,
    "accepted": _truth,
}


def read_past_tenders(path: Path) -> PastTenders:
    """From CSV or a workbook. Raises InputError.

    A `made_up` column that says yes anywhere marks the table as generated.
    """
    sheet = read_sheet(path, str(path), _COLUMNS)
    names = [column_name(title) for title in sheet.header.cells]
    # Sorting a table can move tenders above its header.
    misplaced = any(sum(map(bool, row.cells)) >= len(_COLUMNS) for row in sheet.titles)
    if not sheet.rows or misplaced or any(names.count(name) != 1 for name in _COLUMNS):
        raise InputError(f"{path}: it needs a row per tender, under {','.join(_COLUMNS)}.")
    columns: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    mistakes, made_up = [], False
    for line, cells in sheet.rows:
        if any(cells[len(names) :]):
            mistakes.append(f"{path}:{line}: it has more cells than the header. Remove them.")
        row = dict(zip(names, cells, strict=False))
        made_up |= row.get("made_up", "").lower() in _YES
        for name, parse in _COLUMNS.items():
            try:
                columns[name].append(parse(sheet.with_decimal_point(row.get(name, ""))))
            except ValueError as error:
                mistakes.append(f"{path}:{line}: {name}: {error}")
    if mistakes:
        raise InputError(*mistakes[:MOST_MISTAKES])
    day, first, stop, price, accepted = (np.array(values) for values in columns.values())
    # A window may pass midnight. One that ends as it begins is the whole day.
    length = (stop - first - 1) % DAY_MINUTES + 1
    offered = (np.arange(DAY_MINUTES) - first[:, np.newaxis]) % DAY_MINUTES < length[:, np.newaxis]
    return PastTenders(day, offered, price, accepted, made_up)
