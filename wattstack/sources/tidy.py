"""Reads tidy tables: a header, a column of times, and columns of numbers."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from wattstack.sources.files import Table, find_files, from_pandas, read_table
from wattstack.sources.samples import Samples, intervals
from wattstack.study.arrays import Floats, Ints
from wattstack.study.errors import InputError, suggest
from wattstack.study.series import SeriesSettings
from wattstack.study.units import unit_in_header

_ISO = r"\d{4}-\d\d-\d\d"
_OFFSET = r"\d\d:\d\d.*(?:Z|[+-]\d\d(?::?\d\d)?)$"
_MISSING = ("", "nan", "na", "n/a", "null", "none", "-")


def read_samples(settings: SeriesSettings, folder: Path, study_zone: str) -> Samples:
    """Read a series' files, or its pandas data, and join them."""
    if settings.data is not None:
        tables = [Table("the pandas data", from_pandas(settings.data))]
    else:
        paths = find_files(settings.file or "", folder)
        tables = [read_table(path, os.path.relpath(path)) for path in paths]
    zone = settings.timezone or study_zone
    frames, units = [], set()
    for table in tables:
        frame, headers = _rows(_selected(table, settings.where), settings, zone)
        frames.append(frame)
        units.add(tuple(map(unit_in_header, headers)))
    place = settings.file or tables[0].shown
    if len(units) > 1:
        raise InputError(f"{place}: the files' headers differ in unit. Read one unit at a time.")
    rows = _merged(pd.concat(frames), place)
    start_us, end_us = intervals(rows.index.to_numpy(), settings.stamps, zone, place)
    forecast = rows["forecast"].to_numpy() if settings.forecast_column else None
    return Samples(start_us, end_us, rows["value"].to_numpy(), forecast, *units.pop())


def _selected(table: Table, where: dict[str, str]) -> Table:
    for name, wanted in where.items():
        cells = table.cells[_column(table, name)].astype(str).str.strip()
        if not (cells == wanted).any():
            hint = suggest(wanted, cells.dropna().unique())
            raise InputError(f"{table.shown}: no row has '{wanted}' under '{name}'. {hint}")
        table = Table(table.shown, table.cells[cells == wanted])
    return table


def _column(table: Table, name: str) -> str:
    found = [c for c in table.cells.columns if c.strip().lower() == name.strip().lower()]
    if not found:
        raise InputError(f"{table.shown}: no column '{name}'. {suggest(name, table.cells.columns)}")
    if len(found) > 1:
        raise InputError(f"{table.shown}: several columns are called '{name}'. Rename one.")
    return found[0]


def _rows(table: Table, settings: SeriesSettings, zone: str) -> tuple[pd.DataFrame, list[str]]:
    if table.cells.empty:
        raise InputError(f"{table.shown}: holds no data. It needs a row for each time.")
    times = [name for name, cells in table.cells.items() if _holds_times(cells)]
    if not times:
        raise InputError(
            f"{table.shown}: no column holds times. Write them as 2024-01-31 13:00, "
            "with an offset if you have one."
        )
    time_column = _column(table, str(times[-1 if settings.stamps == "end" else 0]))
    columns = {}
    if settings.forecast_column:
        columns["forecast"] = _column(table, settings.forecast_column)
    taken = {*times, *columns.values(), *(_column(table, name) for name in settings.where)}
    others = [name for name in table.cells.columns if name not in taken]
    if settings.column is None and len(others) != 1:
        raise InputError(
            f"{table.shown}: {len(others)} columns could hold the values. Set `column`. "
            + suggest("", others)
        )
    columns = {"value": _column(table, settings.column or others[0]), **columns}
    frame = pd.DataFrame(
        {key: _numbers(table, name) for key, name in columns.items()},
        index=_instants_us(table, time_column, zone),
    )
    return frame, list(columns.values())


def _holds_times(cells: "pd.Series[str]") -> bool:
    first = cells.head(20).dropna().astype(str)
    return any(re.match(_ISO, cell) for cell in first)


def _instants_us(table: Table, name: str, zone: str) -> Ints:
    cells = table.cells[name]
    if pd.api.types.is_datetime64_any_dtype(cells):
        times = pd.DatetimeIndex(cells)
    else:
        text = cells.fillna("").astype(str)
        has_offset = text.str.contains(_OFFSET).to_numpy()
        times = pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce"))
        if has_offset.any() and (odd := ~has_offset & np.asarray(times.notna())).any():
            raise InputError(
                f"{table.place(odd.argmax())}: '{text.iloc[odd.argmax()]}' has no offset, unlike "
                "other rows. Give every time one, or none."
            )
        times = times if has_offset.any() else times.tz_localize(None)
    if times.hasnans:
        row = int(times.isna().argmax())
        raise InputError(
            f"{table.place(row)}: '{cells.iloc[row]}' is not a time. Write 2024-01-31 13:00."
        )
    if times.tz is None:
        times = _localised(table, times, zone)
    return times.tz_convert(None).as_unit("us").to_numpy().astype(np.int64)


def _localised(table: Table, wall: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """Of a repeated hour's two rows, the earlier in the file's own order is summer time."""
    unclear = wall.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    in_order = wall[-1] >= wall[0]
    summer = ~wall.duplicated(keep="first" if in_order else "last")
    local = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if (wrong := local.isna() | (unclear & ~wall.duplicated(keep=False))).any():
        row = int(wrong.argmax())
        what = "comes twice, but is here once" if unclear[row] else "does not exist"
        raise InputError(
            f"{table.place(row)}: the clocks change in {zone}, so {wall[row]} {what}. If the "
            "times are not local, set the series' `timezone` (such as UTC); else add offsets."
        )
    return local


def _numbers(table: Table, name: str) -> Floats:
    cells = table.cells[name]
    numbers: Floats = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    for row in np.flatnonzero(~np.isfinite(numbers) & cells.notna().to_numpy()).tolist():
        if str(cells.iloc[row]).strip().lower() not in _MISSING:
            raise InputError(
                f"{table.place(row)}: '{cells.iloc[row]}' under '{name}' is not a number. "
                "Write it like 1234.5, or leave the cell empty."
            )
    return numbers


def _merged(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    if rows.index.is_unique:
        return rows.sort_index()
    by_time = rows.groupby(level=0)
    low, high = by_time.min(), by_time.max()
    for column in rows.columns:
        if len(clashes := low.index[high[column] - low[column] > 1e-9]):
            first = clashes[0]
            raise InputError(
                f"{place}: {pd.Timestamp(first, unit='us', tz='UTC')} has two values, "
                f"{low[column][first]:g} and {high[column][first]:g}. Remove one, or set `where` "
                "if the file stacks several series."
            )
    return low
