"""Reads the map's layer of points from a table."""

import math
import re
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from wattstack.core.errors import MOST_MISTAKES, InputError, suggest
from wattstack.core.files.paths import user_path
from wattstack.core.files.sheet import Sheet, column_name, read_sheet
from wattstack.study.blocks.map import NOT_DEGREES, PointSettings, coordinate_mistake

COORDINATE_COLUMNS = {
    **dict.fromkeys(("latitude", "lat"), "latitude"),
    **dict.fromkeys(("longitude", "lon", "lng", "long"), "longitude"),
}
"""The coordinate that each title of a column stands for."""
_NAME_COLUMNS = ("name", "site", "site_name", "label")
_GRID_COLUMNS = ("easting", "northing")
_MOST_POINTS = 20_000


class Point(NamedTuple):
    name: str
    latitude: float
    longitude: float
    size: float | None
    line: int


def degrees(cell: str, coordinate: str) -> float:
    """A latitude or longitude like 52.1, 52,1 or 4.5° W. Raises ValueError.

    No coordinate reaches a thousand, so a comma or a point is always the decimal mark.
    """
    positive, negative = "NS" if coordinate == "latitude" else "EW"
    number = cell.replace(",", ".").replace("−", "-").upper()
    if found := re.fullmatch(rf"(\d+\.?\d*)\s*°?\s*([{positive}{negative}])", number):
        return float(found[1]) * (1 if found[2] == positive else -1)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d\d?)?\s*°?", number):
        return float(number.removesuffix("°"))
    wrong = f"'{cell}' is not a {coordinate}" if cell else f"the {coordinate} is empty"
    raise ValueError(f"{wrong}. Give decimal degrees, like 52.37 or -4.9.")


def read_points(settings: PointSettings, folder: Path) -> list[Point]:
    shown, size = settings.file, settings.size_column
    known = [*COORDINATE_COLUMNS, *_NAME_COLUMNS, *_GRID_COLUMNS, column_name(size or "name")]
    sheet = read_sheet(folder / user_path(shown), shown, known, most_rows=_MOST_POINTS)
    titles = [COORDINATE_COLUMNS.get(name, name) for name in map(column_name, sheet.header.cells)]
    _require_columns(settings, sheet, titles)
    if not 0 < len(sheet.rows) <= _MOST_POINTS:
        raise InputError(f"{shown}: give a row for each point, and at most {_MOST_POINTS:,}.")
    points, mistakes = [], []
    for line, cells in sheet.rows:
        try:
            # An unquoted comma shifts the cells after it, which could move a point unnoticed.
            if any(cells[len(titles) :]):
                raise ValueError("this row has more cells than the header. Check its separators.")
            row = dict(zip_longest(titles, cells, fillvalue=""))
            latitude, longitude = (degrees(row[key], key) for key in ("latitude", "longitude"))
            if mistake := coordinate_mistake(latitude, longitude):
                raise ValueError(mistake)
            name = next((row[title] for title in _NAME_COLUMNS if title in row), "")
            amount = _size(sheet, row[column_name(size)]) if size else None
            points.append(Point(name, latitude, longitude, amount, line))
        except ValueError as error:
            mistakes.append(f"{shown}:{line}: {error}")
    if mistakes:
        raise InputError(*mistakes[:MOST_MISTAKES])
    return points


def _require_columns(settings: PointSettings, sheet: Sheet, titles: list[str]) -> None:
    shown, size = settings.file, settings.size_column
    if titles.count("latitude") != 1 or titles.count("longitude") != 1:
        advice = f" It has eastings and northings. {NOT_DEGREES}" if "easting" in titles else ""
        raise InputError(f"{shown}: head one column `latitude` and one `longitude`.{advice}")
    if any(sum(cell[-1:].isdigit() for cell in row.cells) > 1 for row in sheet.titles):
        raise InputError(f"{shown}:{sheet.header.line}: points lie above the header. Move it up.")
    if size and (count := titles.count(column_name(size))) != 1:
        found = "Rename one." if count else suggest(size, filter(None, sheet.header.cells))
        raise InputError(f"{shown}: has {count or 'no'} columns called '{size}'. {found}")


def _size(sheet: Sheet, cell: str) -> float:
    number = sheet.with_decimal_point(cell)
    try:
        size = float(number)
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise ValueError(
            f"'{cell}' is not a size. Give a number of 0 or more, with no unit and no separator "
            "for thousands, or remove the row."
        )
    return size
