"""Moves numpy arrays into tables and back, by way of Arrow."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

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
        max((len(v) for v in b.values() if isinstance(v, np.ndarray)), default=1) for b in blocks
    ]
    columns = {name: _column(name, [b[name] for b in blocks], sizes) for name in blocks[0]}
    insert_arrow(connection, table, pa.table(columns))


def insert_arrow(connection: Connection, table: str, rows: pa.Table) -> None:
    connection.register("_incoming", rows)
    connection.execute(f"INSERT INTO {table} BY NAME FROM _incoming")
    connection.unregister("_incoming")


def _column(name: str, values: list[Any], sizes: list[int]) -> pa.Array:
    if not any(isinstance(value, np.ndarray) for value in values):
        return pa.array(values, from_pandas=True).take(np.repeat(np.arange(len(values)), sizes))
    joined = np.concatenate([np.broadcast_to(v, n) for v, n in zip(values, sizes, strict=True)])
    if name in _INSTANTS:
        return pa.array(joined, pa.timestamp("us", "UTC"))
    return pa.array(joined, from_pandas=True)


def read_arrays(
    connection: Connection,
    table: str,
    days: Sequence[date],
    keys: Sequence[str],
    columns: Mapping[str, str],
    order: str = "time",
) -> dict[date, dict[Any, dict[str, Floats]]]:
    """By day and key, an array for each of the columns, which are SQL expressions by name."""
    key, selected = ", ".join(keys), (f"({sql})::DOUBLE AS {name}" for name, sql in columns.items())
    span = f"FROM {table} WHERE day BETWEEN ? AND ?"
    bounds = [min(days), max(days)]
    groups = connection.execute(
        f"SELECT count(*), day, {key} {span} GROUP BY ALL ORDER BY day, {key}", bounds
    ).fetchall()
    rows = connection.sql(
        f"SELECT {', '.join(selected)} {span} ORDER BY day, {key}, {order}", params=bounds
    ).to_arrow_table()
    arrays = {name: rows[name].to_numpy() for name in columns}
    found: dict[date, dict[Any, dict[str, Floats]]] = {}
    first = 0
    for count, day, *values in groups:
        group = {name: array[first : first + count] for name, array in arrays.items()}
        found.setdefault(day, {})[values[0] if len(keys) == 1 else tuple(values)] = group
        first += count
    return found
