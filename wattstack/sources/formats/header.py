"""Finds the table among titles, unit rows, empty rows and footers."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Ints
from wattstack.core.errors import InputError
from wattstack.core.files import limits
from wattstack.core.files.rows import HEAD_ROWS, Row
from wattstack.core.units import currency_in, unit_in_header
from wattstack.sources.tables.table import Cells, NoRows, Table, as_bools, matches, trimmed
from wattstack.sources.times.stamps import DATE_START, looks_like_time
from wattstack.sources.times.zones import zone_in

_TOTAL_OR_COMMENT = re.compile(
    r"#|(sub|grand )?(tota|sum|gesamt|average|mean|gemidd|min|max)", re.I
)
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_NO_UNIT = re.compile(r"[-–—]+|\[-?\]|\(-\)")


@dataclass(frozen=True)
class Header:
    """The names, units and notes above the data, and where the data starts."""

    shown: str
    names: list[str]
    """The column names. Empty if there is no header."""
    units: list[str]
    notes: str
    first_row: int
    anchor: int
    """The column whose dates mark the rows of data."""


def table_of_rows(rows: list[Row], shown: str, layout: str) -> Table:
    head = find_header(rows[:HEAD_ROWS], shown)
    lines, body = zip(*rows[head.first_row :], strict=True)
    width = max(map(len, body))
    limits.check(shown, width, limits.COLUMNS, "columns")
    limits.check(shown, width * len(body), 10 * limits.SHEET_CELLS, "cells")
    columns = [trimmed(pa.array(cells, pa.string())) for cells in zip_longest(*body)]
    return table_from(head, columns, np.array(lines), layout)


def find_header(rows: list[Row], shown: str) -> Header:
    numbers = [k for k, row in enumerate(rows) if "".join(row.cells).strip()]
    cells = [[cell.strip() for cell in rows[k].cells] for k in numbers]
    anchors = [_anchor(row) for row in cells]
    if not (found := Counter(anchor for anchor in anchors if anchor is not None)):
        if not any(_has_number(row) or re.search(r"\d\d.\d\d", "".join(row)) for row in cells[1:]):
            raise NoRows(f"{shown}: holds no data. It needs a row for each time.")
        raise InputError(
            f"{shown}: no column holds times in its first {HEAD_ROWS} rows. "
            "Write them like 2024-01-31 13:00, with an offset if you have one."
        )
    anchor = found.most_common(1)[0][0]
    runs = [
        list(run) for on, run in groupby(range(len(cells)), lambda k: anchors[k] == anchor) if on
    ]
    first = max(reversed(runs), key=len)[0]
    while first and _belongs_to_data(cells, anchors, first - 1, anchor):
        first -= 1
    above = cells[:first]
    # Files that were joined end to end repeat their header.
    if above and above.index(above[-1]) < first - 1:
        first = above.index(above[-1]) + 1
        above = cells[:first]
    if sum(anchors[k] == anchor and _has_number(cells[k]) for k in range(first)) > 1:
        raise InputError(
            f"{shown}:{rows[numbers[first - 1]].line}: a second table starts here. "
            "Keep one in a file."
        )
    units = above.pop() if len(above) > 1 and _is_unit_row(above[-1], above[-2], anchor) else []
    names = above.pop() if above and len(above[-1]) > 1 else []
    if not units and (line := _line_of_names(above, names, anchor)) is not None:
        units, names = names, above.pop(line)
        names[anchor], units[anchor] = units[anchor], ""
    if names:
        names[0] = names[0].lstrip("# ")
    notes = "\n".join(",".join(row).rstrip(",") for row in above)
    return Header(shown, names, units, notes, numbers[first], anchor)


def _anchor(row: list[str]) -> int | None:
    """The row's first cell with a date. A written date is preferred to a bare number."""
    if row[0].startswith("#"):
        return None
    dates = [k for k, cell in enumerate(row[:100]) if looks_like_time(cell)]
    return min(dates, key=lambda k: bool(re.fullmatch(r"\d+\.?\d*", row[k])), default=None)


def _has_number(row: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row)


def _belongs_to_data(
    cells: list[list[str]], anchors: list[int | None], k: int, anchor: int
) -> bool:
    """Whether row `k` is data. Rows with a broken time are, so that they get reported."""
    row = cells[k]
    cell = row[anchor] if anchor < len(row) else ""
    if anchors[k] == anchor or (re.match(r"\d", cell) and _has_number(row)):
        return True
    between_data = anchor in anchors[max(k - 3, 0) : k] and row not in cells[:k]
    is_aside = sum(map(bool, row)) == 1 or _has_number(row) or row[0].startswith("#")
    return between_data and is_aside and any(map(_has_number, cells[max(k - 3, 0) : k]))


def _is_unit_row(row: list[str], names: list[str], anchor: int) -> bool:
    others = [cell for k, cell in enumerate(row) if cell and k != anchor]
    if sum(map(bool, names)) < max(len(others), 2) or len(names) < len(row):
        return False
    # Columns without a unit have a dash, and a further column of times may have its zone.
    dashes = [cell for cell in others if _NO_UNIT.fullmatch(cell)]
    if dashes and all(cell in dashes or (" " not in cell and zone_in(cell)) for cell in others):
        return True
    units = [(cell.strip("[]() "), unit_in_header(cell)) for cell in others]
    if anchor >= len(row) or not row[anchor]:
        return any(unit or (len(cell) <= 3 and currency_in(cell)) for cell, unit in units)
    return (
        any(unit and unit.text == cell for cell, unit in units)
        and all(bool(name) for name, cell in zip(names, row, strict=False) if cell)
        and not any(re.search(r"\d{3}|:$", name) for name in names)
    )


def _line_of_names(above: list[list[str]], last: list[str], anchor: int) -> int | None:
    """Where the last line of a header has only units, the line above that tells columns apart."""
    others = [k for k, cell in enumerate(last) if cell and k != anchor]
    if (
        anchor >= len(last)
        or not others
        or not all(re.fullmatch(r"\[.*\]", last[k]) for k in others)
    ):
        return None
    lines = [
        line
        for line, row in enumerate(above)
        if len(row) == len(last) and not row[anchor] and all(row[k] for k in others)
    ]
    return max(reversed(lines), key=lambda line: len(set(above[line])), default=None)


def table_from(head: Header, columns: list[Cells], lines: Ints, layout: str) -> Table:
    """Make a table of the data rows, leaving out totals, comments and repeated headers."""
    names = [name or f"column {k + 1}" for k, name in enumerate(head.names)]
    names += [f"column {k + 1}" for k in range(len(names), len(columns))]
    table = Table(head.shown, layout, names[: len(columns)], columns, lines)
    dated = as_bools(
        pc.ascii_is_decimal(pc.utf8_slice_codeunits(columns[head.anchor], 0, 1))
    ).copy()
    dated[~dated] = matches(columns[head.anchor].filter(~dated), DATE_START)
    last, notes = int(np.flatnonzero(dated).max(initial=-1)), [head.notes]
    written = dated | np.logical_or.reduce([as_bools(cells.is_valid()) for cells in columns])
    kept = written.copy()
    for row in np.flatnonzero(kept & ~dated)[-100_000:].tolist():
        cells = [column[row].as_py() or "" for column in columns]
        filled = [cell for cell in cells if cell]
        if (
            (row > last and (cells[head.anchor] or not _has_number(cells)))
            or (len(filled) == 1 and not _has_number(filled))
            # Totals with no label stand apart from the rows.
            or (
                row > last >= 0
                and (lines[row] > lines[last] + row - last or not written[last:row].all())
            )
            or _TOTAL_OR_COMMENT.match(filled[0])
            or filled in ([c for c in head.names if c], [c for c in head.units if c])
        ):
            kept[row] = False
            notes.append(" ".join(filled) if row > last else "")
        elif row <= last and cells[head.anchor] and not _has_number(cells):
            raise InputError(
                f"{table.place(row)}: '{filled[0][:80]}' starts another table. Keep one in a file."
            )
    table = table if kept.all() else table.take(np.flatnonzero(kept))
    for column in table.columns[len(head.names) or len(columns) :]:
        if column.null_count < len(column):
            raise InputError(
                f"{table.place(int(as_bools(column.is_valid()).argmax()))}: the row has more cells "
                "than the header. If numbers hold the separator, as in 1,5, put them in quotes."
            )
    width = min(len(head.names) or len(columns), len(columns))
    # Columns of one name may differ in their units.
    for k, unit in enumerate(head.units[: len(head.names)]):
        if unit and head.names.count(head.names[k]) > 1:
            names[k] = f"{names[k]} ({unit.strip('[]() ')})"
    units = {name: unit for name, unit in zip(names, head.units, strict=False) if unit}
    text = "\n".join(note for note in notes if note)
    return Table(head.shown, layout, names[:width], table.columns[:width], table.lines, text, units)
