"""Reads the sheet of a workbook that holds a series."""

import io
import re
import zipfile
from datetime import datetime, timedelta

from python_calamine import CalamineWorkbook

from wattstack.core.errors import InputError, suggest
from wattstack.sources.layouts import limits
from wattstack.sources.layouts.header import HEAD_ROWS, table_of_rows
from wattstack.sources.layouts.numbers import number_text
from wattstack.sources.layouts.stamps import looks_like_time
from wattstack.sources.layouts.table import Table, plain


def workbook_table(content: bytes, shown: str, sheet: str | None) -> Table:
    _check_size(content, shown)
    sheets = _sheets(content, shown)
    if sheet is not None:
        if not (named := {n: rows for n, rows in sheets.items() if plain(n) == plain(sheet)}):
            raise InputError(f"{shown}: no sheet '{sheet}'. {suggest(sheet, sheets)}")
        sheets = named
    tables, errors, faulty = {}, [], []
    for name, rows in sheets.items():
        texts = [[_text(cell) for cell in row] for row in rows]
        try:
            table = table_of_rows(texts, list(range(1, len(rows) + 1)), shown, f"sheet '{name}'")
        except InputError as error:
            # A series that cannot be read must not leave the choice to another sheet.
            if sum(any(map(looks_like_time, row[:30])) for row in texts[:HEAD_ROWS]) > 20:
                faulty.append(name)
            errors.append((len(rows), error))
        else:
            tables[name] = table
    # A cover sheet may hold a date or two.
    tables = {name: table for name, table in tables.items() if len(table) > 3} or tables
    if tables and len(names := [*tables, *faulty]) > 1:
        raise InputError(
            f"{shown}: several sheets hold a series. Set `sheet`. {suggest('', names)}"
        )
    if not tables:
        empty = InputError(f"{shown}: holds no sheets.")
        raise max(errors, key=lambda error: error[0], default=(0, empty))[1]
    return tables.popitem()[1]


def _sheets(content: bytes, shown: str) -> dict[str, list[list[object]]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            name: [list(row) for row in book.get_sheet_by_name(name).to_python(False)]
            for name in book.sheet_names
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parser's panics are no `Exception`.
        raise InputError(
            f"{shown}: is not a readable workbook ({str(error)[:200]}). Save it again as xlsx."
        ) from None


def _check_size(content: bytes, shown: str) -> None:
    """One far cell makes the parser lay out every cell before it."""
    limits.check(shown, len(content), limits.TREE_BYTES, "bytes in a workbook")
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check(shown, size, limits.TREE_BYTES, "bytes in a workbook")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                xml = archive.read(name)
                letters = set(re.findall(rb" r=[\"']([A-Z]{1,9})\d", xml))
                rows = max(map(int, set(re.findall(rb" r=[\"'][A-Z]*(\d{1,12})", xml))), default=0)
                widths = (sum((c - 64) * 26**k for k, c in enumerate(t[::-1])) for t in letters)
                limits.check(shown, rows * max(widths, default=0), limits.SHEET_CELLS, "cells")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime) and cell.year < 9999:
        # Fractions of a day seldom come to whole seconds.
        near = (cell + timedelta(milliseconds=5)).replace(microsecond=0)
        cell = near if abs(near - cell) <= timedelta(milliseconds=5) else cell
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
