"""Reads CSV and its kin: any common encoding and separator."""

import codecs
import csv
import io
import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wattstack.core.errors import InputError
from wattstack.sources.layouts.clocks import is_clock
from wattstack.sources.layouts.header import HEAD_ROWS, Head, find_head, table_from, table_of_rows
from wattstack.sources.layouts.stamps import looks_like_time
from wattstack.sources.layouts.table import Table, flags, trimmed

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEAD_BYTES = 1_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}


def to_utf8(content: bytes, shown: str) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it had."""
    start = content[:400]
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), "UTF-8")
    if encoding == "UTF-8" and start.count(0) > len(start) / 4:
        encoding = "UTF-16-LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16-BE"
    if encoding != "UTF-8":
        content = content.decode(encoding).encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            encoding = "Windows-1252"
            content = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
    content = content.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a")
    if b"\0" in content[:_HEAD_BYTES] or content.startswith(b"%PDF"):
        raise InputError(
            f"{shown}: is no table. Give CSV, xlsx, Parquet, JSON or ENTSO-E's XML, "
            "plain or in a ZIP or gzip archive."
        )
    return content, encoding


def delimited_table(content: bytes, shown: str, encoding: str) -> Table:
    start = content[:_HEAD_BYTES].decode(errors="ignore")
    separator = _separator(start)
    if separator == " ":
        # Columns are aligned by runs of spaces.
        content = re.sub(rb"(?m)^ +", b"", re.sub(rb" +", b" ", content))
        # A unit in brackets belongs to the name before it.
        content = re.sub(rb" (?=[(\[][^\d\s])", b"", content)
        start = content[:_HEAD_BYTES].decode(errors="ignore")
    layout = f"text in {encoding}, separated by {_SEPARATORS[separator]}"
    table = None
    if len(content) > _HEAD_BYTES:
        rows, lines = _rows(start, separator, HEAD_ROWS)
        head = find_head(rows[:-1], shown)
        skipped = lines[head.first_row] - 1
        table = _large_table(content, separator, head, skipped, len(rows[head.first_row]), layout)
    if table is None:
        table = table_of_rows(*_rows(content.decode(), separator), shown, layout)
    if separator == " ":
        _check_aligned(table)
    return replace(table, point_is_decimal=separator == ",")


def _check_aligned(table: Table) -> None:
    """Between spaces, an empty cell moves those after it into the wrong columns."""
    firsts = [table.cell(k, 0) for k in range(len(table.names))] if len(table) else []
    if sum(not (looks_like_time(text) or is_clock(text)) for text in firsts) < 2:
        return
    if (short := flags(table.columns[-1].is_null())).any():
        raise InputError(
            f"{table.place(int(short.argmax()))}: the row has too few cells, and spaces do not "
            "show which is missing. Separate the cells with commas, or write NaN."
        )


def _separator(text: str) -> str:
    """The one that sets times apart in most rows. Commas come late, as numbers hold them too."""

    lines = text.splitlines()[:HEAD_ROWS]

    def rows_with_times(separator: str) -> int:
        rows = (next(csv.reader([line], delimiter=separator), []) for line in lines)
        return sum(len(row) > 1 and any(map(looks_like_time, row[:30])) for row in rows)

    counts = {mark: rows_with_times(mark) for mark in "\t;|," if mark in text}
    if most := max(counts.values(), default=0):
        return next(mark for mark, count in counts.items() if count > most / 2)
    return " " if not counts.keys() - {","} and rows_with_times(" ") else ","


def _rows(text: str, separator: str, most: int | None = None) -> tuple[list[list[str]], list[int]]:
    # A comment may hold a stray quote, which would swallow the lines after it.
    source = (
        line.replace('"', "'") if line.startswith("#") else line
        for line in io.StringIO(text, newline="")
    )
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    rows, lines, line = [], [], 1
    for row in islice(reader, most):
        if reader.line_num > line and any(
            looks_like_time(inner.split(separator)[0])
            for inner in separator.join(row).splitlines()[1:]
        ):
            raise csv.Error(f"a quote on line {line} is not closed")
        rows.append(row)
        lines.append(line)
        line = reader.line_num + 1
    return rows, lines


def _large_table(
    content: bytes, separator: str, head: Head, skipped: int, width: int, layout: str
) -> Table | None:
    """The same table by a faster parser. None if the rows are too ragged for it."""
    footer: list[str] = []

    def ragged(row: pyarrow.csv.InvalidRow) -> str:
        footer.append(row.text)
        is_data = any(looks_like_time(cell.strip('" ')) for cell in row.text.split(separator))
        return "error" if is_data or content.rfind(row.text.encode(), -10_000) < 0 else "skip"

    names = [str(k) for k in range(width)]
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
    lines = np.arange(skipped + 1, skipped + 1 + len(data))
    return table_from(replace(head, notes="\n".join([head.notes, *footer])), columns, lines, layout)
