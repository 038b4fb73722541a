"""Writes each day's current or recorded bids to a CSV file, in local time with UTC offsets."""

import io
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa

from wattstack.engine.stages.run import ready_days
from wattstack.report.files import write_csv, write_whole
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stamps
from wattstack.warehouse.recorded import IN_FORCE
from wattstack.warehouse.tables import read_frame

# Recorded bids remain valid even while the day's plan is stale or being made again.
_STANDING = f"""
FROM (
    FROM bids WHERE day IN (SELECT unnest($current::DATE[]))
    UNION ALL BY NAME
    SELECT * EXCLUDE (gate, made, replaced), 'recorded' AS status FROM {IN_FORCE}
    WHERE day IN (SELECT unnest($others::DATE[]))
) ORDER BY day, market, time"""


def standing_bids(
    study: Study, warehouse: Warehouse, current: set[date], others: set[date]
) -> pd.DataFrame:
    """All bids of the days whose plan is current, and the recorded ones of the others."""
    parameters = {"current": sorted(current), "others": sorted(others)}
    bids = read_frame(warehouse, _STANDING, parameters)
    bids["time"] = bids["time"].dt.tz_convert(ZoneInfo(study.timezone))
    bids["day"] = bids["day"].dt.date
    return bids


def write_bid_files(
    study: Study, warehouse: Warehouse, days: list[date], folder: Path
) -> dict[date, Path | None]:
    """Write a CSV file for each day with a current plan. A day without bids maps to None."""
    with warehouse.exclusive_work():
        ready = ready_days("bids", ("scenarios", "plans"), study, warehouse, days)
        paths = _write(study, warehouse, ready, set(days) - ready, folder)
    return {day: paths.get(day) for day in sorted(ready)}


def retire_bid_files(study: Study, warehouse: Warehouse, days: list[date], folder: Path) -> None:
    """Leave only what is on record in the files of days whose plan no longer holds."""
    if written := {day for day in days if _file(folder, day).exists()}:
        with warehouse.exclusive_work():
            _write(study, warehouse, set(), written, folder)


def refresh_bid_files(study: Study, warehouse: Warehouse, days: list[date], folder: Path) -> None:
    """Update the existing files of days whose plan has just been replaced or removed."""
    if written := {day for day in days if _file(folder, day).exists()}:
        with warehouse.exclusive_work():
            planned = written & stamps(warehouse, "plans").keys()
            _write(study, warehouse, planned, written - planned, folder)


def days_without_file(study: Study, folder: Path) -> list[date]:
    takes_bids = bool(study.timetable.auctions)
    return [day for day in study.days if takes_bids and not _file(folder, day).exists()]


def _file(folder: Path, day: date) -> Path:
    return folder / f"{day}.csv"


def _write(
    study: Study, warehouse: Warehouse, current: set[date], others: set[date], folder: Path
) -> dict[date, Path]:
    bids = standing_bids(study, warehouse, current, others)
    table, rows_by_day, paths = pa.Table.from_pandas(bids), bids.groupby("day").indices, {}
    for day in sorted(current | others):
        if day not in rows_by_day:
            _file(folder, day).unlink(missing_ok=True)
            continue
        paths[day], text = _file(folder, day), io.BytesIO()
        write_csv(table.take(rows_by_day[day]), text)
        _replace(paths[day], text.getvalue())
    return paths


def _replace(path: Path, content: bytes) -> None:
    # A program that watches the folder must not be told of bids that have not changed.
    if not path.exists() or path.read_bytes() != content:
        write_whole(path, lambda file: file.write(content))
