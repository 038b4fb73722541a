"""Finds the table in JSON: records, parallel arrays, rows, or values keyed by time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from wattstack.core.errors import InputError, suggest
from wattstack.core.files import limits
from wattstack.sources.tables.numbers import number_text
from wattstack.sources.tables.table import Cells, NoRows, Table, sample, trimmed
from wattstack.sources.times.stamps import looks_like_time

_Columns = dict[str, list[Any]]
_Found = Iterator[tuple[str, _Columns]]


def json_table(text: str, shown: str, sheet: str | None) -> Table:
    tree = parse_json(text, shown)
    blocks: dict[str, list[_Columns]] = defaultdict(list)
    for path, block in _blocks(tree, "", {}, shown):
        blocks[path].append(block)
    tables = {path: _stacked(found) for path, found in blocks.items()}
    timed = {
        path: columns
        for path, columns in tables.items()
        if any(looks_like_time(first) for cells in columns.values() for first in sample(cells, 1))
    }
    if not timed:
        raise NoRows(f"{shown}: holds no data: no list in it has times. It starts {text[:120]!r}.")
    path = _chosen({path: len(next(iter(c.values()))) for path, c in timed.items()}, shown, sheet)
    columns, top = timed[path], tree if isinstance(tree, dict) else {}
    units = dict.fromkeys(columns, str(top["unit"])) if isinstance(top.get("unit"), str) else {}
    meta = top["metadata"] if isinstance(top.get("metadata"), dict) else {}
    for given in (top.get(f"{path.lstrip('.')}_units"), top.get("units"), meta.get("units")):
        units |= (
            {name: str(unit) for name, unit in given.items()} if isinstance(given, dict) else {}
        )
    notes = "\n".join(f"{key}: {value}" for key, value in _scalars(top).items())
    rows = range(1, len(next(iter(columns.values()))) + 1)
    layout = f"JSON, under {path.lstrip('.')}" if path else "JSON"
    return Table(shown, layout, list(columns), list(columns.values()), rows, notes, units, True)


def _chosen(rows: dict[str, int], shown: str, sheet: str | None) -> str:
    """The path of the list to read. Lists around it or within it count as the same series."""
    names = {path.lstrip("."): path for path in rows}
    if sheet is not None:
        if sheet.lower() not in names:
            raise InputError(
                f"{shown}: no list '{sheet}'. Correct `sheet`. {suggest(sheet, names)}"
            )
        return names[sheet.lower()]
    longest = max(rows, key=rows.__getitem__)

    def is_beside(path: str) -> bool:
        outer, inner = sorted((path, longest), key=len)
        return not inner.startswith((f"{outer}.", f"{outer}["))

    if len(candidates := [n for n, p in names.items() if rows[p] > 3 and is_beside(p)]) > 1:
        raise InputError(
            f"{shown}: several lists hold a series. Set `sheet`. {suggest('', candidates)}"
        )
    return longest


def parse_json(text: str, shown: str) -> Any:
    """Parse one JSON document, or several in a row as a list."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = next((key for key, value in pairs if found[key] is not value), pairs[0][0])
            raise InputError(f"{shown}: the key '{key[:80]}' comes twice in an object. Keep one.")
        return found

    decoder, at = json.JSONDecoder(object_pairs_hook=unique), 0
    documents: list[Any] = []
    try:
        while True:
            while at < len(text) and text[at].isspace():
                at += 1
            if at == len(text):
                return documents[0] if len(documents) == 1 else documents
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except RecursionError:
        limits.check(shown, limits.TREE_DEPTH + 1, limits.TREE_DEPTH, "levels")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{shown}: is not valid JSON: {error}. Get it again.") from None


def _scalars(node: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in node.items() if not isinstance(value, dict | list)}


def _is_array(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not isinstance(node[0], dict | list)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat = _scalars(record)
    for key, inner in record.items():
        if isinstance(inner, dict):
            flat |= {f"{key}.{name}": value for name, value in _scalars(inner).items()}
    return flat


def _of_records(records: list[dict[str, Any]]) -> _Columns:
    names = dict.fromkeys(name for record in records for name in record)
    limits.check("the JSON", len(names) * len(records), limits.SHEET_CELLS, "cells")
    return {name: [record.get(name) for record in records] for name in names}


def _blocks(node: Any, path: str, labels: dict[str, Any], shown: str, depth: int = 0) -> _Found:
    """Yield each set of columns with its path in the tree. Enclosing records add `labels`."""
    limits.check(shown, depth, limits.TREE_DEPTH, "levels")
    if isinstance(node, list):
        if records := [item for item in node if isinstance(item, dict)]:
            yield path, _of_records([labels | _flat(record) for record in records])
        for record in records:
            if any(isinstance(value, dict | list) for value in record.values()):
                yield from _blocks(record, path + "[]", labels | _scalars(record), shown, depth + 1)
        if rows := [item for item in node if isinstance(item, list)]:
            yield path, _of_records([{f"column {k + 1}": c for k, c in enumerate(r)} for r in rows])
    elif isinstance(node, dict) and node:
        if records := _keyed_by_time(node):
            yield path, _of_records(records)
            return
        if arrays := _arrays(node, shown):
            count = len(next(iter(arrays.values())))
            yield path, {name: [value] * count for name, value in labels.items()} | arrays
        for key, inner in node.items():
            if not _is_array(inner):
                yield from _blocks(inner, f"{path}.{key.lower()}", labels, shown, depth + 1)


def _keyed_by_time(node: dict[str, Any]) -> list[dict[str, Any]]:
    if looks_like_time(next(iter(node))):
        return [
            {"time": time, **(_flat(value) if isinstance(value, dict) else {"value": value})}
            for time, value in node.items()
        ]
    if all(isinstance(v, dict) and looks_like_time(next(iter(v), "")) for v in node.values()):
        times = dict.fromkeys(time for values in node.values() for time in values)
        return [
            {"time": t, **{name: values.get(t) for name, values in node.items()}} for t in times
        ]
    return []


def _arrays(node: dict[str, Any], shown: str) -> _Columns:
    arrays = {key: value for key, value in node.items() if _is_array(value)}
    for items in node.values():
        for item in items if isinstance(items, list) and not _is_array(items) else ():
            if isinstance(item, dict) and "name" in item and _is_array(item.get("data")):
                arrays[str(item["name"])] = item["data"]
    times = [cells for cells in arrays.values() if looks_like_time(str(cells[0]))]
    if not times:
        return {}
    count = max(map(len, times))
    for name, cells in arrays.items():
        if len(cells) != count and not isinstance(cells[0], str):
            raise InputError(
                f"{shown}: '{name}' has {len(cells)} values for {count} times. Get it again."
            )
    return {name: cells for name, cells in arrays.items() if len(cells) == count}


def _stacked(blocks: list[_Columns]) -> dict[str, Cells]:
    stacked: _Columns = {name: [] for block in blocks for name in block}
    for block in blocks:
        count = len(next(iter(block.values()), []))
        for name, cells in stacked.items():
            cells += block.get(name, [None] * count)
    return {_encodable(name): text_column(cells) for name, cells in stacked.items()}


def text_column(values: list[Any]) -> Cells:
    return trimmed(pa.array([v if v is None else _encodable(v) for v in values], pa.string()))


def _encodable(cell: Any) -> str:
    text = number_text(cell) if isinstance(cell, float) else str(cell)
    return text.encode(errors="replace").decode()
