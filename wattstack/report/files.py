"""Writes a table as CSV, Parquet or xlsx."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wattstack.core.errors import InputError

XLSX_ROWS = 1_048_575
_FORMULA = re.compile(r"(?![+-]?\d*\.?\d+\Z)\s*[=+@-]")


def write_table(table: pa.Table, path: Path) -> None:
    """Write in the format of the path's extension. An existing file is replaced atomically."""
    writer = table_writer(path)
    write_whole(path, lambda file: writer(table, file))


def table_writer(path: Path) -> Callable[[pa.Table, BinaryIO], None]:
    writers: dict[str, Callable[[pa.Table, BinaryIO], None]]
    writers = {".csv": write_csv, ".parquet": pq.write_table, ".xlsx": _write_xlsx}
    if (writer := writers.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: end the name in {', '.join(writers)}; or give - for the screen.")
    return writer


def require_folder(path: Path) -> None:
    """For commands that would otherwise find out only after long work."""
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")


def write_whole(path: Path, write: Callable[[BinaryIO], object]) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        with draft.open("wb") as file:
            write(file)
        draft.replace(path)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name a file in a folder that exists."
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def write_csv(table: pa.Table, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    for row in chain([table.column_names], _rows(table)):
        writer.writerow([_escape_formula(cell) if isinstance(cell, str) else cell for cell in row])
    text.detach()


def _escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(20_000):
        columns = times_as_text(batch).columns
        yield from zip(*(column.to_pylist() for column in columns), strict=True)


def times_as_text(table: pa.Table | pa.RecordBatch) -> pa.Table:
    """The table with its timestamps as ISO 8601 text that includes the UTC offset."""
    columns = [_iso(c) if pa.types.is_timestamp(c.type) else c for c in table.columns]
    return pa.table(columns, names=table.column_names)


def _iso(instants: pa.Array) -> pa.Array:
    moments = pd.DatetimeIndex(instants.to_pandas()).to_pydatetime()
    return pa.array([None if each is pd.NaT else each.isoformat() for each in moments], pa.string())


def _write_xlsx(table: pa.Table, file: BinaryIO) -> None:
    if table.num_rows > XLSX_ROWS:
        raise InputError(
            f"{table.num_rows:,} rows do not fit a sheet, which holds {XLSX_ROWS:,}. "
            "Write CSV or Parquet, or select fewer with `wattstack sql`."
        )
    import xlsxwriter  # Slow to import, and most commands write no workbook.

    options = {
        "constant_memory": True,
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd",
    }
    with xlsxwriter.Workbook(file, options) as book:
        sheet = book.add_worksheet()
        # No option keeps it from reading {=…} as a formula.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        sheet.set_column(0, table.num_columns - 1, 18)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, table.column_names, book.add_format({"bold": True}))
        for number, row in enumerate(_rows(table), 1):
            cells = [str(c) if isinstance(c, list | dict | tuple | bytes) else c for c in row]
            sheet.write_row(number, 0, cells)
