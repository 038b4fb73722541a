"""Selects arrays by day and key, from the tables or from the rows that were just put into them."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.warehouse.database import Connection
from wattstack.warehouse.rows import Block, read_arrays

Selected = dict[date, dict[Any, dict[str, Floats]]]
"""By day and key, an array for each column. A key of several columns is a tuple."""


class Selection(NamedTuple):
    table: str
    keys: Sequence[str]
    columns: Sequence[str]
    """`time` comes as `time_us`."""
    order: Sequence[str] = ("time",)
    where: Mapping[str, int] = {}
    """The values that some columns must have. These and the keys are the same within a block."""


Select = Callable[[Selection], Selected]


def from_tables(connection: Connection, days: list[date], selection: Selection) -> Selected:
    table, keys, columns, order, where = selection
    for column, value in where.items():
        table = f"(FROM {table} WHERE {column} = {value})"
    named = {_name(c): "epoch_us(time)" if c == "time" else c for c in columns}
    return read_arrays(connection, table, days, keys, named, ", ".join(order))


def from_blocks(
    tables: Mapping[str, Mapping[date, Sequence[Block]]], selection: Selection
) -> Selected:
    """What `from_tables` gives once these blocks are stored, in a fraction of the time."""
    table, keys, _, _, where = selection
    found: Selected = {}
    for day, blocks in tables.get(table, {}).items():
        groups: dict[Any, list[Block]] = {}
        for block in blocks:
            if len(block["time"]) and all(block[c] == value for c, value in where.items()):
                key = block[keys[0]] if len(keys) == 1 else tuple(block[k] for k in keys)
                groups.setdefault(key, []).append(block)
        if groups:
            found[day] = {key: _arrays(groups[key], selection) for key in sorted(groups)}
    return found


def _arrays(blocks: list[Block], selection: Selection) -> dict[str, Floats]:
    def column(name: str) -> Floats:
        return np.concatenate([np.full(len(b["time"]), b[name], dtype=float) for b in blocks])

    # NaN comes last, as NULL does in SQL.
    rows = np.lexsort([column(name) for name in reversed(selection.order)])
    arrays = {_name(name): column(name)[rows] for name in selection.columns}
    for array in arrays.values():
        array.flags.writeable = False
    return arrays


def _name(column: str) -> str:
    return "time_us" if column == "time" else column
