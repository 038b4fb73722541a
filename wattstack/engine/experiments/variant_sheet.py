"""Reads variants from a spreadsheet's rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from python_calamine import CalamineError, CalamineWorkbook
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from wattstack.core.errors import InputError
from wattstack.study.loading.variants import Changes

Named = tuple[str, Changes]
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def parsed_value(text: str) -> Any:
    return YAML(typ="safe", pure=True).load(text)


def sheet_variants(sheet: Path) -> Iterator[Named]:
    """A row each, as in Marshall's Table 3.1. An empty cell changes nothing."""
    numbered = [
        (number, [cell.strip() if isinstance(cell, str) else cell for cell in cells])
        for number, cells in enumerate(_cells(sheet), 1)
        if any(str(cell).strip() for cell in cells)
    ]
    first, *paths = map(str, numbered[0][1] if numbered else [""])
    named = [path for path in paths if path]
    if first.lower() != "variant" or len(numbered) < 2 or len(set(named)) < max(len(named), 1):
        raise InputError(
            f"{sheet}: head the first column `variant`, and each other with a different "
            "setting's path, like assets.bess.energy_mwh. Then give a row for each variant."
        )
    for number, (name, *cells) in numbered[1:]:
        name = str(_cell(name) if isinstance(name, float) else name)
        if not name or not name.isprintable():
            raise InputError(f"{sheet}:{number}: give this variant a name, on one line.")
        given = [
            (path, cell) for path, cell in zip_longest(paths, cells, fillvalue="") if cell != ""
        ]
        if not all(path for path, _ in given):
            raise InputError(f"{sheet}:{number}: a value has no path above it. Head its column.")
        yield name, {path: _cell(cell) for path, cell in given}


def _cells(sheet: Path) -> list[list[Any]]:
    """Not read as series are, for which `null` is an empty cell."""
    try:
        if is_zipfile(sheet):
            first = CalamineWorkbook.from_path(sheet).get_sheet_by_index(0)
            return [list(row) for row in first.to_python()]
        text = sheet.read_text(encoding="utf-8-sig")
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    except OSError as error:
        raise InputError(f"{sheet}: cannot be read: {error.strerror or error}.") from None
    except (ValueError, csv.Error, CalamineError) as error:
        raise InputError(f"{sheet}: {error}. Save it as xlsx, or as CSV in UTF-8.") from None
    # Spreadsheets write semicolons where the comma is the decimal mark, and points group digits.
    for number, row in enumerate(rows if delimiter == ";" else (), 1):
        if cell := next(filter(_THOUSANDS.fullmatch, map(str.strip, row[1:])), None):
            raise InputError(
                f"{sheet}:{number}: {cell} could be read two ways. "
                f"Write {cell.replace('.', '')} or {cell}0, or save it as xlsx."
            )
    return rows


def _cell(cell: Any) -> Any:
    if not isinstance(cell, str):
        # A workbook has no whole numbers.
        return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
    try:
        value = parsed_value(cell)
    except (YAMLError, ValueError):
        return cell
    # To YAML, a spreadsheet's #REF! is a comment, and so would remove the setting.
    return cell if value is None and cell.strip().lower() != "null" else value
