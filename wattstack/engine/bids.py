"""Bids as files."""

from datetime import date
from pathlib import Path

import pyarrow as pa

from wattstack.engine.run import ready_days
from wattstack.report.files import write_table
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame, table_query


def write_bid_files(
    study: Study, warehouse: Warehouse, days: list[date], folder: Path
) -> dict[date, Path]:
    """A CSV file for each of the days that has current bids, in local time with offsets."""
    query = f"FROM ({table_query('bids')}) WHERE day BETWEEN ? AND ?"
    with warehouse.exclusive_work():
        ready = ready_days("bids", ("scenarios", "plans"), study, warehouse, days)
        bids = read_frame(warehouse, query, [min(days), max(days)])
    bids["time"] = bids["time"].dt.tz_convert(study.timezone)
    bids["day"] = bids["day"].dt.date
    table, rows_by_day, paths = pa.Table.from_pandas(bids), bids.groupby("day").indices, {}
    for day in sorted(ready):
        if day in rows_by_day:
            paths[day] = folder / f"{day}.csv"
            write_table(table.take(rows_by_day[day]), paths[day])
    return paths
