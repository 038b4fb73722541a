"""Reads CSV and similar text, with any common separator."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wattstack.core.errors import InputError
from wattstack.core.files.rows import HEAD_ROWS, Row, delimited_rows, first_rows, unpaired_quotes
from wattstack.sources.formats.header import Header, find_header, table_from, table_of_rows
from wattstack.sources.tables.table import Table, as_bools, trimmed
from wattstack.sources.times.clocks import is_clock
from wattstack.sources.times.stamps import looks_like_time

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEAD_BYTES = 1_000_000


def delimited_table(content: bytes, shown: str, encoding: str) -> Table:
    start = content[:_HEAD_BYTES].decode(errors="ignore")
    separator = _separator(start, shown)
    if separator == " ":
        # Columns are aligned by runs of spaces.
        content = re.sub(rb"(?m)^ +", b"", re.sub(rb" +", b" ", content))
        # A unit in brackets belongs to the name before it.
        content = re.sub(rb" (?=[(\[][^\d\s])", b"", content)
        start = content[:_HEAD_BYTES].decode(errors="ignore")
    layout = f"text in {encoding}, separated by {_SEPARATORS[separator]}"
    table = None
    if len(content) > _HEAD_BYTES:
        rows = list(islice(_rows(start, separator, shown), HEAD_ROWS))
        head = find_header(rows[:-1], shown)
        table = _large_table(content, separator, head, rows[head.first_row], layout)
    if table is None:
        table = table_of_rows(list(_rows(content.decode(), separator, shown)), shown, layout)
    if separator == " ":
        _check_aligned(table)
    return replace(table, point_is_decimal=separator == ",")


def _check_aligned(table: Table) -> None:
    """Refuse short rows: between spaces, an empty cell shifts the later ones out of place."""
    firsts = [table.cell(k, 0) for k in range(len(table.names))] if len(table) else []
    if sum(not (looks_like_time(text) or is_clock(text)) for text in firsts) < 2:
        return
    if (short := as_bools(table.columns[-1].is_null())).any():
        raise InputError(
            f"{table.place(int(short.argmax()))}: the row has too few cells, and spaces do not "
            "show which is missing. Separate the cells with commas, or write NaN."
        )


def _separator(text: str, shown: str) -> str:
    """The separator that isolates a time in most rows. Commas come last, as numbers have them."""

    def rows_with_times(separator: str) -> int:
        rows = first_rows(text, separator, shown)
        return sum(len(row) > 1 and any(map(looks_like_time, row[:30])) for row in rows)

    counts = {mark: rows_with_times(mark) for mark in "\t;|," if mark in text}
    if most := max(counts.values(), default=0):
        return next(mark for mark, count in counts.items() if count > most / 2)
    return " " if not counts.keys() - {","} and rows_with_times(" ") else ","


def _rows(text: str, separator: str, shown: str) -> Iterator[Row]:
    # A comment may hold a stray quote, which would swallow the lines after it.
    if "#" in text:
        text = re.sub(r"(?<![^\r\n])#[^\r\n]*", lambda line: line[0].replace('"', "'"), text)
    for row in delimited_rows(text, separator, shown):
        swallowed = separator.join(row.cells).splitlines()[1:]
        if any(looks_like_time(line.split(separator)[0]) for line in swallowed):
            raise unpaired_quotes(shown, row.line)
        yield row


def _large_table(
    content: bytes, separator: str, head: Header, first: Row, layout: str
) -> Table | None:
    """Read a large file with Arrow's faster parser. None if its rows are too irregular."""
    footer: list[str] = []

    def ragged(row: pyarrow.csv.InvalidRow) -> str:
        footer.append(row.text)
        is_data = any(looks_like_time(cell.strip('" ')) for cell in row.text.split(separator))
        return "error" if is_data or content.rfind(row.text.encode(), -10_000) < 0 else "skip"

    names, skipped = [str(k) for k in range(len(first.cells))], first.line - 1
    try:
        data = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=skipped, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, invalid_row_handler=ragged
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [trimmed(chunks.combine_chunks()) for chunks in data.columns]
    if any(str(cells[0].as_py()).startswith('"') for cells in columns):
        return None
    lines = first.line + np.arange(len(data))
    return table_from(replace(head, notes="\n".join([head.notes, *footer])), columns, lines, layout)
