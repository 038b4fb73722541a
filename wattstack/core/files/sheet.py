"""Reads a table whose columns are known by name, from CSV or a workbook's first sheet."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from wattstack.core.files.rows import (
    HEAD_ROWS,
    OLD_EXCEL,
    ZIP,
    Row,
    cell_text,
    delimited_rows,
    first_rows,
    workbook_sheets,
)
from wattstack.core.files.text import file_content, table_text


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed cells, without the empty rows."""

    titles: list[Row]
    """The rows above the header."""
    header: Row
    """It has no cells if no row names a known column."""
    rows: list[Row]
    separator: str | None

    def with_decimal_point(self, cell: str) -> str:
        """A number like 1,5 as 1.5, and any other cell as it is.

        Raises ValueError if the mark could also set off thousands. Spreadsheets write semicolons
        where the comma is the decimal mark, and points then group digits.
        """
        group = r"\." if self.separator == ";" else ","
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}{group}\d{{3}}", cell):
            ways = f"{re.sub(group, '', cell)} for thousands, or {cell}0 for decimals"
            raise ValueError(f"{cell} could be read two ways. Write {ways}.")
        return cell.replace(",", ".") if re.fullmatch(r"[-+]?\d+,\d+", cell) else cell


def column_name(title: str) -> str:
    """`Battery (kWh)` is `battery_kwh`."""
    return "_".join(re.findall(r"[^\W_]+", title.lower()))


def read_sheet(
    path: Path,
    shown: str,
    known: Collection[str],
    fix: str = "Check its path.",
    most_rows: int | None = None,
) -> Sheet:
    """The table under the row that names most of the `known` columns. Raises InputError.

    Messages call the file `shown`, and advise `fix` if it cannot be opened. Reading stops some way
    beyond `most_rows`, so that the caller can refuse a longer table at once.
    """

    def first(rows: Iterable[Row]) -> Iterable[Row]:
        filled = (row for row in rows if any(map(str.strip, row.cells)))
        return islice(filled, most_rows and most_rows + HEAD_ROWS + 1)

    content = file_content(path, shown, fix)
    if content.startswith((*ZIP, OLD_EXCEL)):
        values = next(iter(workbook_sheets(content, shown).values()), [])
        rows = (Row(k, [*map(cell_text, row)]) for k, row in enumerate(values, 1))
        return sheet_of(first(rows), known)
    text = table_text(content, shown)[0]

    def best_header(separator: str) -> int:
        return max((_known_in(row, known) for row in first_rows(text, separator, shown)), default=0)

    separator = max(",;\t|", key=best_header)
    # Strict, or a quote that is never closed would swallow rows. Spaces after one do no harm.
    text = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text)
    return sheet_of(first(delimited_rows(text, separator, shown, strict=True)), known, separator)


def sheet_of(rows: Iterable[Row], known: Collection[str], separator: str | None = None) -> Sheet:
    """The same, from rows that are split already."""
    trimmed = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    filled = [row for row in trimmed if any(row.cells)]
    counts = [_known_in(row.cells, known) for row in filled]
    if not any(counts):
        return Sheet(filled, Row(1, []), [], separator)
    first = counts.index(max(counts))
    return Sheet(filled[:first], filled[first], filled[first + 1 :], separator)


def _known_in(cells: list[str], known: Collection[str]) -> int:
    """A row with one cell is a title, whatever it says."""
    names = [column_name(cell) for cell in cells if cell.strip()]
    return len({*names} & {*known}) if len(names) > 1 else 0
