"""Reads variants from a spreadsheet's rows."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from wattstack.core.errors import InputError
from wattstack.core.files.sheet import Sheet, column_name, read_sheet
from wattstack.sources.geography.points import COORDINATE_COLUMNS, degrees
from wattstack.study import limits
from wattstack.study.loading.variants import Changes

Named = tuple[str, Changes]

_COLUMNS = {"variant": "variant", "region": "map.region"} | {
    title: f"map.{coordinate}" for title, coordinate in COORDINATE_COLUMNS.items()
}
"""What the columns stand for that are not headed by a setting's path."""


def parsed_value(text: str) -> Any:
    return YAML(typ="safe", pure=True).load(text)


def sheet_variants(file: Path) -> Iterator[Named]:
    """Yield a variant per row, as in Marshall's Table 3.1. An empty cell changes nothing."""
    sheet = read_sheet(file, str(file), ["variant"], most_rows=limits.VARIANTS)
    if len(sheet.titles) + len(sheet.rows) > limits.VARIANTS:
        raise InputError(
            f"{file}: its rows are over the limit of {limits.VARIANTS:,} variants for one sweep. "
            "Split it."
        )
    paths = [_COLUMNS.get(column_name(cell), cell) for cell in sheet.header.cells]
    named = [path for path in paths if path]
    # Sorting a sheet can move variants above its header.
    misplaced = any(sum(map(bool, row.cells)) > 1 for row in sheet.titles)
    if not sheet.rows or misplaced or len(set(named)) < len(named):
        raise InputError(
            f"{file}: head the first column `variant`, and each other with a different "
            "setting's path, like assets.bess.energy_mwh. Then give a row for each variant."
        )
    for line, cells in sheet.rows:
        given = {path: cell for path, cell in zip_longest(paths, cells, fillvalue="") if cell}
        if not (name := given.pop("variant", "")) or not name.isprintable():
            raise InputError(f"{file}:{line}: give this variant a name, on one line.")
        if "" in given:
            raise InputError(f"{file}:{line}: a value has no path above it. Head its column.")
        try:
            changes = {path: _change(sheet, path, cell) for path, cell in given.items()}
        except ValueError as error:
            raise InputError(f"{file}:{line}: {error}") from None
        yield name, changes


def _change(sheet: Sheet, path: str, cell: str) -> Any:
    if path == "map.region":
        return cell  # A region's code, such as 01, is no number.
    if path in ("map.latitude", "map.longitude") and cell != "null":
        return degrees(cell, path.removeprefix("map."))
    return _value(sheet.with_decimal_point(cell))


def _value(cell: str) -> Any:
    try:
        value = parsed_value(cell)
    except (YAMLError, ValueError):
        return cell
    # To YAML, a spreadsheet's #REF! is a comment, and so would remove the setting.
    return cell if value is None and cell.lower() != "null" else value
