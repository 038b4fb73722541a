"""Gathers a sweep's variants: the study's own, a spreadsheet's rows, and a grid."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import product, zip_longest
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from python_calamine import CalamineError, CalamineWorkbook
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from wattstack.study.electrolyser import Electrolyser
from wattstack.study.errors import InputError
from wattstack.study.model import Study
from wattstack.study.variants import BASE, Changes, as_text

Named = tuple[str, Changes]
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def gather(study: Study, sheet: Path | None, sets: Sequence[str]) -> dict[str, Changes]:
    """`base` first. Each is a change to the study itself: they are not crossed."""
    found: dict[str, Changes] = {BASE: {}, **study.variants}
    for name, changes in (*(_rows(sheet) if sheet else ()), *_grid(sets)):
        if name in found:
            raise InputError(f"Two variants are called '{name}'. Rename or remove one.")
        found[name] = changes
    return found


def varied(study: Study, changes: Changes) -> Study:
    """The variant. Its option to wait loses the markets and electrolysers that it removes."""
    option, at = study.finance and study.finance.option_to_wait, "finance.option_to_wait"
    if not option or "finance" in changes or at in changes:
        return study.varied(changes)
    physical = {path: new for path, new in changes.items() if not path.startswith("finance.")}
    left = study.varied({**physical, "finance": None})
    markets = [name for name in option.markets if name in left.markets]
    if not markets and not any(path.startswith(at) for path in changes):
        return study.varied({**changes, at: None})
    trimmed: dict[str, Any] = {f"{at}.markets": markets} if markets else {}
    if not left.parts_of(Electrolyser):
        trimmed[f"{at}.consumption_decline_per_year"] = None
    return study.varied({**trimmed, **changes})


def _parsed(text: str) -> Any:
    return YAML(typ="safe", pure=True).load(text)


def _grid(sets: Sequence[str]) -> Iterator[Named]:
    axes: dict[str, list[Any]] = {}
    for given in sets:
        path, _, listed = (part.strip() for part in given.partition("="))
        try:
            values = _parsed(f"[{listed}]")
        except (YAMLError, ValueError):
            values = None
        if not path or not values or not isinstance(values, list):
            raise InputError(
                f"--set {given}: write PATH=V1,V2 with values as in the study file, "
                "like assets.bess.energy_mwh=2,4."
            )
        if path in axes:
            raise InputError(f"--set {path} is given twice. List all its values in one.")
        axes[path] = values
    for values in product(*axes.values()) if axes else ():
        changes = dict(zip(axes, values, strict=True))
        yield ", ".join(f"{path}={as_text(value)}" for path, value in changes.items()), changes


def _rows(sheet: Path) -> Iterator[Named]:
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
        value = _parsed(cell)
    except (YAMLError, ValueError):
        return cell
    # To YAML, a spreadsheet's #REF! is a comment, and so would remove the setting.
    return cell if value is None and cell.strip().lower() != "null" else value
