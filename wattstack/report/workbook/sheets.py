"""A workbook's sheets as rows with keys, so that formulas need not know their cells.

In a formula, `[key]` is that row's cell in the same year, or its one value. `[sheet.key]` is a row
of another sheet, and `[first..last]` spans several rows. A colon picks other years:

    prev, next    the year before or after. Beyond the timeline that is an empty cell
    all, before   every year, or every earlier year
    zero, start   year 0, or the first year of operation

An input is a name of the workbook, and is written without brackets.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from wattstack.core.arrays import Bools, Floats, Ints

VALUE_COLUMN, FIRST_YEAR_COLUMN, FIRST_ROW = 2, 4, 3
NONE = "–"
"""Shown in place of a figure that does not exist."""

Unit = Literal["money", "money/MW", "MW", "share", "times", "factor", "years", "months", "flag", ""]
_REFERENCE = re.compile(r"\[(?:(\w+)\.)?(\w+)(?:\.\.(\w+))?(?::(\w+))?\]")


class Cell(NamedTuple):
    value: float | str
    """What Python has computed. A reader that does not recalculate shows this."""
    unit: Unit = ""
    formula: str | None = None


class Row(NamedTuple):
    label: str
    cells: Sequence[Cell] = ()
    style: Literal["plain", "total", "heading", "note", "input"] = "plain"
    layout: Literal["single", "yearly", "table"] = "table"
    name: str | None = None
    """The workbook's name for an input."""
    limits: tuple[float, float] | None = None
    note: str = ""


@dataclass
class Sheet:
    key: str
    name: str
    title: str
    rows: list[Row] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)

    def add(self, key: str, row: Row) -> None:
        self.places[key] = len(self.rows)
        self.rows.append(row)

    def heading(self, text: str, *columns: str) -> None:
        self.rows += [Row("")] * bool(self.rows)
        self.rows.append(Row(text, [Cell(column) for column in columns], "heading"))

    def note(self, text: str) -> None:
        self.rows.append(Row(text, style="note"))

    def single(self, key: str, label: str, unit: Unit, formula: str | None, value: float) -> None:
        self.add(key, Row(label, [Cell(float(value), unit, formula)], layout="single"))

    def yearly(
        self,
        key: str,
        label: str,
        formula: str | None,
        values: Floats | Ints | Bools,
        unit: Unit = "money",
        style: Literal["plain", "total", "input"] = "plain",
    ) -> None:
        """A row with one formula for every year. Without a formula, the values are pasted."""
        cells = [Cell(float(value), unit, formula) for value in values]
        self.add(key, Row(label, cells, style, "yearly"))

    def total(self, key: str, label: str, formula: str, values: Floats) -> None:
        self.yearly(key, label, formula, values, style="total")


class Addresses:
    """Turns the references in formulas into cells."""

    def __init__(self, sheets: Sequence[Sheet], years: int, start: int) -> None:
        self._sheets = {sheet.key: sheet for sheet in sheets}
        self._last, self._start = FIRST_YEAR_COLUMN + years - 1, FIRST_YEAR_COLUMN + start

    def formula(self, text: str, sheet: Sheet, column: int) -> str:
        return "=" + _REFERENCE.sub(lambda found: self._cells(found, sheet, column), text)

    def _cells(self, found: re.Match[str], own: Sheet, column: int) -> str:
        sheet_key, first, last, years = found.groups()
        sheet = self._sheets[sheet_key] if sheet_key else own
        top, bottom = (sheet.places[key] for key in (first, last or first))
        if sheet.rows[top].layout == "yearly":
            left, right = self._columns(years, column)
        else:
            left = right = "$" + xl_col_to_name(VALUE_COLUMN)
        corners = [f"{left}${FIRST_ROW + top + 1}", f"{right}${FIRST_ROW + bottom + 1}"]
        prefix = "" if sheet is own else f"{quote_sheetname(sheet.name)}!"
        return prefix + ":".join(dict.fromkeys(corners))

    def _columns(self, years: str | None, column: int) -> tuple[str, str]:
        def fixed(index: int) -> str:
            return str(xl_col_to_name(index, col_abs=True))

        if years == "all":
            return fixed(FIRST_YEAR_COLUMN), fixed(self._last)
        if years == "before":
            return fixed(FIRST_YEAR_COLUMN - 1), xl_col_to_name(column - 1)
        if years in ("zero", "start"):
            name = fixed(FIRST_YEAR_COLUMN if years == "zero" else self._start)
        else:
            name = xl_col_to_name(column + {None: 0, "prev": -1, "next": 1}[years])
        return name, name
