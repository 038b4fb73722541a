"""Reads JSON answers, whose shape is known in advance."""

from typing import Any

import pyarrow as pa

from wattstack.core.errors import InputError
from wattstack.sources.layouts.json_tree import parse_json
from wattstack.sources.layouts.table import Table, trimmed


def json_of(content: bytes) -> Any:
    return parse_json(content.decode("utf-8-sig", errors="replace"), "the answer")


def field(node: Any, *path: str) -> Any:
    """What stands under these keys, in any case. A missing key is a failure, never "no data"."""
    for key in path:
        found = {k.lower(): v for k, v in node.items()} if isinstance(node, dict) else {}
        if key.lower() not in found:
            raise InputError(f"it has no '{key}', but {str(node)[:5000]}")
        node = found[key.lower()]
    return node


def listed(node: Any) -> list[Any]:
    return node if isinstance(node, list) else [] if node is None else [node]


def table_of(**columns: list[Any]) -> list[Table]:
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        raise InputError(f"its lists of {' and '.join(columns)} differ in length")
    cells = [
        trimmed(pa.array([None if cell is None else str(cell) for cell in column], pa.string()))
        for column in columns.values()
    ]
    rows = range(1, lengths.pop() + 1)
    return [Table("the answer", "JSON", list(columns), cells, rows, point_is_decimal=True)]


def table_of_records(records: list[Any], **keys: str) -> list[Table]:
    """Columns, named as the arguments are, from these keys of each record."""
    return table_of(**{name: [field(row, key) for row in records] for name, key in keys.items()})
