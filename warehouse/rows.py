"""Moves numpy arrays into tables and back, by way of Arrow."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Floats
from wattstack.warehouse.database import Connection

Block = Mapping[str, Any]
"""Rows of a table. Each column is an array, or one value for all rows. NaN becomes NULL."""

_INSTANTS = ("time", "source_end", "made")


def insert(connection: Connection, table: str, blocks: Iterable[Block]) -> None:
    """Add blocks that all have the same columns."""
    if not (blocks := list(blocks)):
        return
    sizes = [
        max([len(v) for v in b.values() if isinstance(v, np.ndarray)], default=1) for b in blocks
    ]
    block_of_row = pa.array(np.repeat(np.arange(len(blocks)), sizes))
    columns = {}
    for name in blocks[0]:
        values = [block[name] for block in blocks]
        if any(isinstance(value, np.ndarray) for value in values):
            columns[name] = _joined(name, values, sizes)
        else:
            columns[name] = pa.array(values, from_pandas=True).take(block_of_row)
    insert_arrow(connection, table, pa.table(columns))


def insert_arrow(connection: Connection, table: str, _incoming: pa.Table) -> None:
    # DuckDB finds the variable by its name. Registering it would take two more statements.
    connection.execute(f"INSERT INTO {table} BY NAME FROM _incoming")


def _joined(name: str, values: list[Any], sizes: list[int]) -> pa.Array:
    arrays = [
        value if isinstance(value, np.ndarray) and len(value) == size else np.full(size, value)
        for value, size in zip(values, sizes, strict=True)
    ]
    if name in _INSTANTS:
        return pa.array(np.concatenate(arrays), pa.timestamp("us", "UTC"))
    return pa.array(np.concatenate(arrays), from_pandas=True)


def read_arrays(
    connection: Connection,
    table: str,
    days: Sequence[date],
    keys: Sequence[str],
    columns: Mapping[str, str],
    order: str = "time",
) -> dict[date, dict[Any, dict[str, Floats]]]:
    """By day and key, an array for each of the columns, which are SQL expressions by name."""
    group = ", ".join(["day", *keys])
    selected = ", ".join(f"({sql})::DOUBLE AS {name}" for name, sql in columns.items())
    rows = connection.sql(
        f"SELECT {group}, {selected} FROM {table} WHERE day BETWEEN ? AND ? "
        f"ORDER BY {group}, {order}",
        params=[min(days), max(days)],
    ).to_arrow_table()
    found: dict[date, dict[Any, dict[str, Floats]]] = {}
    if not len(rows):
        return found
    arrays = {name: rows[name].to_numpy() for name in columns}
    for array in arrays.values():
        array.flags.writeable = False  # Several stages may be given the same array.
    labels = [rows[name] for name in ("day", *keys)]
    changes = np.any([pc.not_equal(each[1:], each[:-1]).to_numpy() for each in labels], axis=0)
    firsts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    groups = zip(*(each.take(firsts).to_pylist() for each in labels), strict=True)
    for (day, *key), (first, stop) in zip(groups, pairwise([*firsts, len(rows)]), strict=True):
        own = {name: array[first:stop] for name, array in arrays.items()}
        found.setdefault(day, {})[key[0] if len(keys) == 1 else tuple(key)] = own
    return found
