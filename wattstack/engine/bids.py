"""Writes each day's current or recorded bids to a CSV file, in local time with UTC offsets."""

import io
import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from wattstack.core.calendar import days_by_year
from wattstack.engine.stages.run import ready_days
from wattstack.report.files import times_as_text, write_csv, write_whole
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stamps
from wattstack.warehouse.recorded import IN_FORCE
from wattstack.warehouse.tables import read_frame

# Recorded bids remain valid even while the day's plan is stale or being made again. Those for
# an auction on the day itself are on record alone, until the day is delivered.
_ONLY_ON_RECORD = """(
    day IN (SELECT unnest($others::DATE[]))
    OR day IN (SELECT unnest($current::DATE[]))
    AND (day, market) NOT IN (SELECT (day, market) FROM bids))"""
_ENERGY = ".energy"
"""Follows a reserve's name in the rows of its energy bids, so that none is taken for capacity."""
_STANDING = f"""
FROM (
    FROM bids WHERE day IN (SELECT unnest($current::DATE[]))
    UNION ALL BY NAME
    SELECT * EXCLUDE (gate, made, replaced), 'recorded' AS status FROM {IN_FORCE}
    WHERE {_ONLY_ON_RECORD}
    UNION ALL BY NAME
    SELECT * REPLACE (market || '{_ENERGY}' AS market), 'planned' AS status FROM energy_bids
    WHERE day IN (SELECT unnest($current::DATE[]))
) LEFT JOIN (
    SELECT day, market, time, to_json(list([price, mw] ORDER BY price))::VARCHAR AS curve
    FROM (
        FROM orders WHERE day IN (SELECT unnest($current::DATE[]))
        UNION ALL BY NAME
        FROM recorded_orders WHERE replaced IS NULL AND {_ONLY_ON_RECORD}
    ) GROUP BY ALL HAVING count(*) > 1
) USING (day, market, time) ORDER BY day, market, asset, time"""
_EXCHANGE_TICK_MW = 0.1


def standing_bids(
    study: Study, warehouse: Warehouse, current: set[date], others: set[date]
) -> pd.DataFrame:
    """All bids of the days whose plan is current, and the recorded ones of the others."""
    parameters = {"current": sorted(current), "others": sorted(others)}
    bids = read_frame(warehouse, _STANDING, parameters)
    bids["time"] = bids["time"].dt.tz_convert(ZoneInfo(study.timezone))
    bids["day"] = bids["day"].dt.date
    return _with_limits(study, bids)


def energy_bid_markets(study: Study) -> list[str]:
    """What `standing_bids` calls the markets of the reserves' energy bids."""
    return [name + _ENERGY for name, r in study.parts_of(Reserve).items() if r.in_merit_order]


def _with_limits(study: Study, bids: pd.DataFrame) -> pd.DataFrame:
    """Add the unit of the prices, and each limit as its auction wants it. FCR's is per block."""
    units = {
        name: f"{study.currency}/{'MWh' if market.trades_energy else 'MW/h'}"
        for name, market in study.markets.items()
    } | dict.fromkeys(energy_bid_markets(study), f"{study.currency}/MWh")
    per_block = bids["market"].isin([n for n, m in study.markets.items() if m.type == "fcr"])
    price_unit = bids["market"].map(units)
    return bids.drop(columns=["curve", "asset"]).assign(
        price_unit=price_unit,
        limit=bids["price"].mask(per_block, (bids["price"] * bids["hours"]).round(9)),
        limit_unit=price_unit.mask(per_block, f"{study.currency}/MW per block"),
        curve=bids["curve"],
        asset=bids["asset"],
    )


def volume_warnings(study: Study, bids: pd.DataFrame) -> Iterator[str]:
    """For each energy auction among `standing_bids` with volumes that no exchange would take."""
    for market in study.parts_of(EnergyAuction):
        own = bids[bids["market"] == market]
        points = (point for curve in own["curve"].dropna() for point in json.loads(curve))
        mw = np.array([*own["mw"][own["curve"].isna()], *(mw for _, mw in points)])
        if len(odd_mw := mw[mw != np.round(mw, 1)]):
            yield (
                f"{market}: exchanges take multiples of {_EXCHANGE_TICK_MW} MW, and {len(odd_mw)} "
                f"of its volumes are not, such as {odd_mw[0]} MW. Nothing was rounded. Set "
                f"`tick_mw: {_EXCHANGE_TICK_MW}` on it, and run the study again before the gate."
            )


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
    """Write the days' files, a year at a time, so that memory does not grow with the period."""
    paths: dict[date, Path] = {}
    for own in map(set, days_by_year(current | others).values()):
        paths |= _write_days(study, warehouse, current & own, others & own, folder)
    return paths


def _write_days(
    study: Study, warehouse: Warehouse, current: set[date], others: set[date], folder: Path
) -> dict[date, Path]:
    bids = standing_bids(study, warehouse, current, others)
    # Converting the times once is much quicker than doing so for each file.
    table = times_as_text(pa.Table.from_pandas(bids))
    rows_by_day, paths = bids.groupby("day").indices, {}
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
