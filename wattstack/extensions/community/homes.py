"""Reads a community's table, which has a row per home."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from wattstack.core.errors import MOST_MISTAKES, InputError, suggest
from wattstack.core.files.paths import user_path
from wattstack.core.files.rows import Row
from wattstack.core.files.sheet import Sheet, column_name, read_sheet, sheet_of

COLUMNS = ("home", "load", "load_scale", "solar", "solar_kw", "battery", "battery_kwh", "made_up")
_REQUIRED = ("home", "load", "battery_kwh")
_DEFAULTS = {"load_scale": 1.0, "solar_kw": 0.0, "battery_kwh": 0.0}
# Sizes stay below this, so a point or comma in a number is always a decimal mark.
_TOO_LARGE = 1000
_YES, _NO = ("1", "true", "yes"), ("", "0", "false", "no")


class Home(NamedTuple):
    name: str
    load: str
    load_scale: float
    solar: str
    solar_kw: float
    battery: str
    battery_kwh: float


@dataclass(frozen=True, repr=False)
class Homes:
    """The table as it was read. A study carries it along, so no worker needs the file."""

    shown: str
    rows: tuple[Home, ...] = ()
    lines: tuple[int, ...] = ()
    made_up: bool = False

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.rows, self.made_up)).encode()).hexdigest()[:24]

    def __repr__(self) -> str:
        return f"{len(self.rows):,} from {Path(self.shown).name}"

    def first_places(self, column: str) -> dict[str, str]:
        """Each name in a column, with the file and line where it first appears."""
        found: dict[str, str] = {}
        for line, home in zip(self.lines, self.rows, strict=True):
            found.setdefault(getattr(home, column), f"{self.shown}:{line}: {column}")
        return found


def read_homes(source: str | Path | pd.DataFrame, folder: Path) -> Homes:
    """From a CSV file or a workbook, or a DataFrame with the same columns. Raises InputError."""
    if not isinstance(source, pd.DataFrame):
        path, fix = folder / user_path(source), "Paths start at the study file's folder."
        return _parsed(read_sheet(path, str(source), COLUMNS, fix), str(source))
    frame = source.reset_index() if source.index.name == "home" else source
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = (Row(k, [*map(str, row)]) for k, row in enumerate([list(frame.columns), *cells]))
    return _parsed(sheet_of(rows, COLUMNS), "DataFrame")


def _parsed(sheet: Sheet, shown: str) -> Homes:
    if not sheet.rows:
        raise InputError(f"{shown}: it needs a row per home, under {','.join(COLUMNS[:-1])}.")
    line, titles = sheet.header
    columns = [column_name(title) for title in titles]
    if mistakes := [f"{shown}:{line}: {message}" for message in _header_mistakes(titles, columns)]:
        raise InputError(*mistakes)
    homes, lines, made_up = [], dict[str, int](), False
    for line, cells in sheet.rows:
        row = dict(zip(columns, cells, strict=False))
        found = list(_shape_mistakes(columns, cells)) or list(_cell_mistakes(row))
        if not found and lines.setdefault(row["home"], line) != line:
            found = [f"home: '{row['home']}' is on line {lines[row['home']]} too. Rename one."]
        mistakes += [f"{shown}:{line}: {message}" for message in found]
        if not found:
            homes.append(_home(row))
            made_up |= row.get("made_up", "").lower() in _YES
    if len(mistakes) > MOST_MISTAKES:
        mistakes[MOST_MISTAKES:] = [f"{shown}: and {len(mistakes) - MOST_MISTAKES:,} more."]
    if mistakes:
        raise InputError(*mistakes)
    return Homes(shown, tuple(homes), tuple(lines.values()), made_up)


def _header_mistakes(titles: list[str], columns: list[str]) -> Iterator[str]:
    for k, (title, column) in enumerate(zip(titles, columns, strict=True)):
        if column in COLUMNS and column in columns[:k]:
            yield f"the column '{title}' is there twice. Keep one."
        elif column == "battery_kw":
            yield f"{title}: power is `battery_kwh` over the battery's `duration_hours`. Remove it."
        elif column and column not in COLUMNS and not column.startswith("note"):
            yield (
                f"there is no column '{title}'. {suggest(column, COLUMNS)} "
                "To keep a column of your own, start its name with `note`."
            )
    solar = ("solar", "solar_kw") if {"solar", "solar_kw"} & {*columns} else ()
    for column in (*_REQUIRED, *solar):
        if column not in columns:
            yield f"the column '{column}' is missing. Add it."


def _shape_mistakes(columns: list[str], cells: list[str]) -> Iterator[str]:
    if any(cell for k, cell in enumerate(cells) if k >= len(columns) or not columns[k]):
        yield "a cell has no column's name above it. Remove it, or write decimals like 1.5."
    elif absent := [column for column in columns[len(cells) :] if column in COLUMNS]:
        yield f"{absent[0]}: the row ends before this column. Give it a cell for each."


def _number(text: str) -> float | None:
    if not re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,3})?", text, re.I | re.A):
        return None
    return float(text.replace(",", "."))


def _cell_mistakes(row: dict[str, str]) -> Iterator[str]:
    if not row["home"] or not row["home"].isprintable():
        yield f"home: {row['home']!r} is not a name. Give each home one, on one line."
    if not row["load"]:
        yield "load: the cell is empty. Name the series of the home's load."
    for column in (column for column in _DEFAULTS if column in row):
        if (number := _number(text := row[column])) is None:
            shown = f"'{text}' is not a number of 0 or more" if text else "the cell is empty"
            none = "1 for the series as it is" if _DEFAULTS[column] else "0 for none"
            yield f"{column}: {shown}. Write it like 1.5, with no unit, or {none}."
        elif number >= _TOO_LARGE:
            yield f"{column}: {text} is too large for a home. Give less than {_TOO_LARGE}."
    if _number(row.get("solar_kw", "")) and not row["solar"]:
        yield "solar: the cell is empty. Name a series per unit, or set `solar_kw` to 0."
    if row.get("made_up", "").lower() not in _YES + _NO:
        yield f"made_up: '{row['made_up']}' is neither yes nor no. Write one of those."


def _home(row: dict[str, str]) -> Home:
    scale, solar_kw, battery_kwh = (
        (_number(row[column]) or 0.0) if column in row else default
        for column, default in _DEFAULTS.items()
    )
    solar = row["solar"] if solar_kw else ""
    battery = row.get("battery", "") if battery_kwh else ""
    return Home(row["home"], row["load"], scale, solar, solar_kw, battery, battery_kwh)
