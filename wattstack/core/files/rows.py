"""Splits delimited text and workbooks into rows of cells."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from python_calamine import CalamineWorkbook

from wattstack.core.errors import InputError
from wattstack.core.files import limits

HEAD_ROWS = 300
"""A table starts within so many rows."""
ZIP, OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
"""The bytes that such files start with."""


class Row(NamedTuple):
    line: int
    """Where it starts in its file, from 1."""
    cells: list[str]


def delimited_rows(text: str, separator: str, shown: str, strict: bool = False) -> Iterator[Row]:
    """Every row, empty ones too. If `strict`, quotes that do not pair up are an error."""
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise unpaired_quotes(shown, line) from None


def unpaired_quotes(shown: str, line: int) -> InputError:
    return InputError(f"{shown}:{line}: its quotes do not pair up. Remove them.")


def first_rows(text: str, separator: str, shown: str) -> Iterator[list[str]]:
    """The cells of the first lines, each split on its own, to judge a separator by."""
    for line in text.splitlines()[:HEAD_ROWS]:
        yield from (row.cells for row in delimited_rows(line, separator, shown))


def workbook_sheets(content: bytes, shown: str) -> dict[str, Sequence[Sequence[object]]]:
    """The values of each sheet by its name, from the first row and column on."""
    try:
        _check_size(content, shown)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parser's panics are no `Exception`.
        raise InputError(
            f"{shown}: is not a readable workbook ({str(error)[:200]}). Save it again as xlsx."
        ) from None


def _check_size(content: bytes, shown: str) -> None:
    """One far cell makes the parser lay out every cell before it."""
    limits.check(shown, len(content), limits.TREE_BYTES, "bytes in a workbook")
    if not content.startswith(ZIP):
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


def cell_text(cell: object) -> str:
    """A workbook's value, as a CSV file would have it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.year < 9999:
        # Fractions of a day seldom come to whole seconds.
        near = (cell + timedelta(milliseconds=5)).replace(microsecond=0)
        cell = near if abs(near - cell) <= timedelta(milliseconds=5) else cell
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
