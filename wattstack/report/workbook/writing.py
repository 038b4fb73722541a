"""Writes the sheets to an xlsx file. Text is only ever written as text."""

import math
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any, BinaryIO

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from wattstack.report.workbook.sheets import (
    FIRST_ROW,
    FIRST_YEAR_COLUMN,
    NONE,
    VALUE_COLUMN,
    Addresses,
    Cell,
    Row,
    Sheet,
)
from wattstack.valuation.financing.project import Project

_NUMBER_FORMATS = {
    "money": "#,##0;-#,##0;0",
    "money/MW": "#,##0",
    "MW": "#,##0.0##",
    "share": "0.00%",
    "times": '0.00"x"',
    "factor": "0.0000",
}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "total": {"bold": True, "top": 1},
    "heading": {"bold": True, "bg_color": "#dde2e8"},
    "note": {"font_color": "#566170"},
    "input": {"font_color": "#0000ff", "bg_color": "#fffbe6"},
}
_NOTE_WIDTH = 150


def write_sheets(file: BinaryIO, sheets: Sequence[Sheet], project: Project, currency: str) -> None:
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        writer = _Writer(book, Addresses(sheets, len(project.years), project.start), currency)
        calendar = project.calendar_years
        for sheet in sheets:
            writer.write(sheet, (project.years if calendar is None else calendar).tolist())


def note_lines(text: str) -> list[str]:
    """A long note in lines that fit a screen."""
    return textwrap.wrap(text, _NOTE_WIDTH, subsequent_indent="    ")


class _Writer:
    def __init__(self, book: Any, addresses: Addresses, currency: str) -> None:
        self._book, self._addresses, self._currency = book, addresses, currency
        self._format = cache(self._new_format)

    def _new_format(self, style: str, unit: str | None = None) -> Any:
        number = {"num_format": _NUMBER_FORMATS.get(unit or "", "General"), "align": "right"}
        return self._book.add_format(_STYLES[style] | ({} if unit is None else number))

    def write(self, sheet: Sheet, years: list[int]) -> None:
        page = self._book.add_worksheet(sheet.name)
        page.hide_gridlines(2)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.set_column(0, 0, 54)
        page.set_column(1, FIRST_YEAR_COLUMN + len(years), 14)
        page.write_string(0, 0, sheet.title, self._format("title"))
        if any(row.layout == "yearly" for row in sheet.rows):
            page.set_column(FIRST_YEAR_COLUMN - 1, FIRST_YEAR_COLUMN - 1, 2)
            page.write_row(1, 0, ["Year", "Unit", "", ""], self._format("heading"))
            page.write_row(1, FIRST_YEAR_COLUMN, years, self._format("heading", ""))
            page.freeze_panes(2, 1)
        for number, row in enumerate(sheet.rows, FIRST_ROW):
            self._write_row(page, sheet, number, row)

    def _write_row(self, page: Any, sheet: Sheet, number: int, row: Row) -> None:
        label_style = "plain" if row.style == "input" else row.style
        page.write_string(number, 0, row.label, self._format(label_style))
        first = {"table": 1, "single": VALUE_COLUMN, "yearly": FIRST_YEAR_COLUMN}[row.layout]
        if row.layout != "table":
            unit = row.cells[0].unit.replace("money", self._currency).replace("flag", "1 or 0")
            page.write_string(number, 1, unit, self._format("note"))
        for column, cell in enumerate(row.cells, first):
            self._write_cell(page, sheet, number, column, cell, self._format(row.style, cell.unit))
        if row.note:
            page.write_string(number, first + len(row.cells), f" {row.note}", self._format("note"))
        if row.name:
            address = xl_rowcol_to_cell(number, first, row_abs=True, col_abs=True)
            self._book.define_name(row.name, f"={quote_sheetname(sheet.name)}!{address}")
        if row.limits:
            whole = row.cells[0].unit in ("years", "flag")
            rule = {"validate": "integer" if whole else "decimal", "criteria": "between"}
            rule |= {"error_message": "Give a value from {:g} to {:g}.".format(*row.limits)}
            limits = {"minimum": row.limits[0], "maximum": row.limits[1]}
            page.data_validation(number, first, number, first, {**rule, **limits})

    def _write_cell(
        self, page: Any, sheet: Sheet, number: int, column: int, cell: Cell, look: Any
    ) -> None:
        value = cell.value if isinstance(cell.value, str) or math.isfinite(cell.value) else NONE
        if cell.formula:
            formula = self._addresses.formula(cell.formula, sheet, column)
            page.write_formula(number, column, formula, look, value)
        elif isinstance(value, str):
            page.write_string(number, column, value, look)
        else:
            page.write_number(number, column, value, look)
