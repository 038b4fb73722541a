"""Stores series, and reads them back over a span."""

import io
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import Calendar, Steps
from wattstack.core.errors import Caveat
from wattstack.core.series import Series
from wattstack.core.units import Dimension
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.issues import insert_issues, read_issues
from wattstack.warehouse.rows import insert, insert_arrow
from wattstack.warehouse.tables import read_frame

_TABLES = ("series", "_issues", "_samples", "_readings", "_sources", "_warnings")


class Source(NamedTuple):
    """What a stored series was made from, as digests."""

    settings: str
    data: str


class Reach(NamedTuple):
    """The start of a series' last step with a value, and with a forecast."""

    value_us: int | None
    forecast_us: int | None
    issued_us: int | None = None
    """The time of its forecast's newest issue."""


def series_reach(warehouse: Warehouse) -> dict[str, Reach]:
    with warehouse.transaction() as connection:
        rows = connection.execute(
            """SELECT name, epoch_us(max(time) FILTER (value IS NOT NULL)),
                      epoch_us(max(time) FILTER (forecast IS NOT NULL)),
                      (SELECT epoch_us(max(issued)) FROM _issues WHERE _issues.name = _sources.name)
               FROM _sources LEFT JOIN series USING (name) GROUP BY name"""
        ).fetchall()
    return {name: Reach(*ends_us) for name, *ends_us in rows}


def sources(warehouse: Warehouse) -> dict[str, Source]:
    with warehouse.transaction() as connection:
        rows = connection.execute(
            "SELECT name, settings, data FROM _sources ORDER BY name"
        ).fetchall()
    return {name: Source(settings, data) for name, settings, data in rows}


def drop_series(warehouse: Warehouse, name: str) -> None:
    with warehouse.transaction(write=True) as connection:
        for table in _TABLES:
            connection.execute(f"DELETE FROM {table} WHERE name = ?", [name])


def keep_series(warehouse: Warehouse, name: str, source: Source) -> None:
    """Keep the stored values of a source that could not be read, and stamp them as current."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("UPDATE _sources SET data = ? WHERE name = ?", [source.data, name])


def store_series(
    warehouse: Warehouse,
    name: str,
    source: Source,
    steps: Steps,
    series: Series,
    fine_days: Iterable[tuple[date, Floats]],
) -> None:
    """Replace a series. Steps with neither a value nor a forecast get no row."""
    columns = {
        "time": steps.time_us,
        "value": series.value,
        "forecast": series.forecast,
        "filled": series.filled,
        "source_minutes": series.source_minutes,
        "source_end": series.source_end_us,
    }
    kept = np.isfinite(series.value) | np.isfinite(series.forecast)
    with warehouse.transaction(write=True) as connection:
        if name in sources(warehouse):
            drop_series(warehouse, name)
        about = {"name": name, "unit": series.dimension.value, **source._asdict()}
        insert(connection, "_sources", [about])
        insert(connection, "series", [{"name": name, **{c: v[kept] for c, v in columns.items()}}])
        packed = ({"name": name, "day": day, "samples": _packed(fine)} for day, fine in fine_days)
        insert(connection, "_samples", packed)
        if series.issues:
            insert_issues(connection, name, series.issues)


def _packed(samples: Floats) -> bytes:
    """Compress samples as Parquet. A year of seconds would otherwise take gigabytes of memory."""
    file = io.BytesIO()
    pq.write_table(pa.table({"value": samples.ravel()}), file, compression="zstd")
    return file.getvalue()


def read_series(warehouse: Warehouse, names: Iterable[str], steps: Steps) -> dict[str, Series]:
    first_us, step_us = int(steps.time_us[0]), steps.calendar.step_us
    found: dict[str, Series] = {}
    if not (names := list(names)):
        return found
    with warehouse.transaction() as connection:
        about = connection.execute(
            "SELECT name, unit FROM _sources UNION ALL SELECT DISTINCT name, NULL FROM _issues"
        ).fetchall()
        units = {name: unit for name, unit in about if unit is not None}
        issued = {name for name, unit in about if unit is None}
        for name in names:
            rows = connection.sql(
                """SELECT epoch_us(time) AS time, value, forecast, filled, source_minutes,
                          epoch_us(source_end) AS source_end_us
                   FROM series
                   WHERE name = ? AND time >= make_timestamptz(?::BIGINT)
                                  AND time <= make_timestamptz(?::BIGINT)""",
                params=[name, first_us, int(steps.time_us[-1])],
            ).to_arrow_table()
            step = (rows["time"].to_numpy() - first_us) // step_us
            columns = {
                "value": np.full(steps.count, np.nan),
                "forecast": np.full(steps.count, np.nan),
                "filled": np.zeros(steps.count, dtype=bool),
                "source_minutes": np.full(steps.count, np.nan),
                "source_end_us": steps.time_us.copy(),
            }
            for column, values in columns.items():
                values[step] = rows[column].to_numpy()
            issues = read_issues(connection, name, steps) if name in issued else None
            found[name] = Series(Dimension(units[name]), first_us, **columns, issues=issues)
    return found


def read_samples(warehouse: Warehouse, name: str, first: date, last: date) -> dict[date, Floats]:
    """The samples of those days on which the series is finer than the steps."""
    with warehouse.transaction() as connection:
        rows = connection.sql(
            "SELECT day, samples FROM _samples WHERE name = ? AND day BETWEEN ? AND ?",
            params=[name, first, last],
        ).to_arrow_table()
    return {
        day.as_py(): pq.ParquetFile(pa.BufferReader(samples.as_py())).read()["value"].to_numpy()
        for day, samples in zip(rows["day"], rows["samples"], strict=True)
    }


def store_readings(warehouse: Warehouse, name: str, time_us: Ints, values: Floats) -> None:
    kept = np.isfinite(values)
    with warehouse.transaction(write=True) as connection:
        rows = {"name": name, "time": time_us[kept], "value": values[kept]}
        insert(connection, "_readings", [rows])


def read_readings(
    warehouse: Warehouse, name: str, first_us: int, stop_us: int
) -> tuple[Ints, Floats]:
    """The times and values of a series' readings from `first_us` up to `stop_us`, in order."""
    with warehouse.transaction() as connection:
        rows = connection.sql(
            """SELECT epoch_us(time) AS time_us, value FROM _readings
               WHERE name = ? AND time_us >= ? AND time_us < ? ORDER BY time_us""",
            params=[name, first_us, stop_us],
        ).to_arrow_table()
    return rows["time_us"].to_numpy(), rows["value"].to_numpy()


def describe_series(
    warehouse: Warehouse, calendar: Calendar, name: str | None = None
) -> pd.DataFrame:
    """A row per stored series, or the named one, and per `forecast`: unit, span, gaps and range."""
    return read_frame(
        warehouse,
        """WITH series AS NOT MATERIALIZED (FROM main.series WHERE $name IS NULL OR name = $name),
           _sources AS (FROM main._sources WHERE $name IS NULL OR name = $name),
           described AS (
               SELECT name, unit, time, value, filled
               FROM _sources LEFT JOIN (FROM series WHERE value IS NOT NULL) USING (name)
               UNION ALL
               SELECT name || '.forecast', unit, time, forecast, false
               FROM _sources JOIN series USING (name)
               WHERE forecast IS NOT NULL AND (
                   name IN (SELECT DISTINCT name FROM _issues)
                   OR name NOT IN (SELECT DISTINCT name FROM series WHERE value IS NOT NULL)
               )
           )
           SELECT name AS series, unit,
                  strftime(timezone($zone, min(time)), '%Y-%m-%d %H:%M') AS first,
                  strftime(timezone($zone, max(time)), '%Y-%m-%d %H:%M') AS last,
                  count(value) AS steps, count(*) FILTER (filled) AS filled_steps,
                  coalesce(date_diff('second', min(time), max(time)) // $seconds + 1 - steps, 0)
                      AS missing_steps,
                  min(value) AS min, avg(value) AS mean, max(value) AS max
           FROM described GROUP BY ALL ORDER BY name""",
        {"name": name, "zone": calendar.timezone, "seconds": 60 * calendar.step_minutes},
    )


def store_warnings(warehouse: Warehouse, name: str, messages: Iterable[str]) -> None:
    with warehouse.transaction(write=True) as connection:
        insert(connection, "_warnings", ({"name": name, "message": text} for text in messages))


def series_caveats(warehouse: Warehouse) -> list[Caveat]:
    """What looked wrong in the stored series."""
    with warehouse.transaction() as connection:
        rows = connection.execute("FROM _warnings ORDER BY ALL").fetchall()
    return [Caveat("doubtful_data", name, f"'{name}': {message}") for name, message in rows]


def pack_series(warehouse: Warehouse, name: str) -> dict[str, bytes]:
    """A stored series as compressed Arrow, by table, to send to another process."""
    packed, options = {}, pa.ipc.IpcWriteOptions(compression="zstd")
    with warehouse.transaction() as connection:
        for table in _TABLES:
            rows = connection.sql(f"FROM {table} WHERE name = ?", params=[name]).to_arrow_table()
            sink = pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, rows.schema, options=options) as writer:
                writer.write_table(rows)
            packed[table] = sink.getvalue().to_pybytes()
    return packed


def unpack_series(warehouse: Warehouse, packed: dict[str, bytes]) -> None:
    with warehouse.transaction(write=True) as connection:
        for table in _TABLES:
            insert_arrow(connection, table, pa.ipc.open_stream(packed[table]).read_all())
