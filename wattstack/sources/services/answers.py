"""Reads a service's answers, whose shape is known in advance."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from wattstack.core.errors import InputError
from wattstack.core.files.text import decoded
from wattstack.core.units import parse_unit
from wattstack.sources.formats.files import tables
from wattstack.sources.formats.json_tree import parse_json, text_column
from wattstack.sources.reading import read_tables
from wattstack.sources.series.samples import Samples
from wattstack.sources.tables.table import NoRows, Table
from wattstack.study.blocks.series import SeriesSettings


def json_of(content: bytes) -> Any:
    return parse_json(decoded(content)[0], "the answer")


def field(node: Any, *path: str) -> Any:
    """The value under these keys, ignoring case. A missing key is an error, never "no data"."""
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
    cells = [text_column(values) for values in columns.values()]
    rows = range(1, lengths.pop() + 1)
    return [Table("the answer", "JSON", list(columns), cells, rows, point_is_decimal=True)]


def table_of_records(records: list[Any], **keys: str) -> list[Table]:
    """A table from records. Each keyword names a column, and gives the record's key for it."""
    return table_of(**{name: [field(row, key) for row in records] for name, key in keys.items()})


def tables_in(content: bytes) -> list[Table]:
    try:
        return list(tables(content, "the answer"))
    except NoRows:
        return []


def column_of(
    found: Iterable[Table], unit: str, lone_row_us: int | None = None, **settings: object
) -> Samples | None:
    """Read an answer as a download would be, and insist on the documented unit.

    In `unit`, `{currency}` stands for the currency that the answer names.
    """
    stated = SeriesSettings.model_validate({"file": "the answer", **settings})
    try:
        reading = read_tables([lambda: iter(found)], stated, "UTC", "the answer", None, lone_row_us)
    except NoRows:
        return None
    samples = reading.samples
    expected = parse_unit(unit.format(currency=reading.currency or "EUR"))
    if samples.unit and expected and not samples.unit.same_as(expected):
        raise InputError(f"it is in {samples.unit.text}, where {expected.text} is documented")
    return replace(samples, unit=expected)
