"""Reads the sheet of a workbook that holds a series."""

from wattstack.core.errors import InputError, suggest
from wattstack.core.files.rows import HEAD_ROWS, Row, cell_text, workbook_sheets
from wattstack.sources.formats.header import table_of_rows
from wattstack.sources.tables.numbers import number_text
from wattstack.sources.tables.table import Table, normalised
from wattstack.sources.times.stamps import looks_like_time


def workbook_table(content: bytes, shown: str, sheet: str | None) -> Table:
    sheets = workbook_sheets(content, shown)
    if sheet is not None:
        named = {n: rows for n, rows in sheets.items() if normalised(n) == normalised(sheet)}
        if not named:
            raise InputError(f"{shown}: no sheet '{sheet}'. {suggest(sheet, sheets)}")
        sheets = named
    tables, errors, faulty = {}, [], []
    for name, rows in sheets.items():
        texts = [Row(line, [*map(_text, row)]) for line, row in enumerate(rows, 1)]
        try:
            table = table_of_rows(texts, shown, f"sheet '{name}'")
        except InputError as error:
            # An unreadable sheet with many times still counts, or another would be chosen silently.
            if sum(any(map(looks_like_time, row[:30])) for _, row in texts[:HEAD_ROWS]) > 20:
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


def _text(cell: object) -> str:
    return number_text(cell) if isinstance(cell, float) else cell_text(cell)
