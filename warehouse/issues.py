"""Stores the issues of a series' `forecast`, and reads them back over a span."""

import numpy as np
import pyarrow as pa

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import Steps
from wattstack.core.series import Issues
from wattstack.warehouse.database import Connection, Warehouse
from wattstack.warehouse.rows import insert_arrow

_INSTANT = pa.timestamp("us", "UTC")


def insert_issues(connection: Connection, name: str, issues: Issues) -> None:
    columns = {
        "name": pa.repeat(name, len(issues.value)),
        "time": pa.array(issues.time_us, _INSTANT),
        "issued": pa.array(issues.issued_us, from_pandas=True).cast(pa.int64()).cast(_INSTANT),
        "value": issues.value,
    }
    if count := len(issues.scenarios):
        columns["scenarios"] = pa.FixedSizeListArray.from_arrays(issues.scenarios.T.ravel(), count)
    insert_arrow(connection, "_issues", pa.table(columns))


def read_issues(connection: Connection, name: str, steps: Steps) -> Issues:
    rows = connection.sql(
        """SELECT epoch_us(time) AS time_us, epoch_us(issued)::DOUBLE AS issued_us, value, scenarios
           FROM _issues
           WHERE name = ? AND time >= make_timestamptz(?::BIGINT)
                          AND time <= make_timestamptz(?::BIGINT)
           ORDER BY time, issued""",
        params=[name, int(steps.time_us[0]), int(steps.time_us[-1])],
    ).to_arrow_table()
    flat = rows["scenarios"].combine_chunks().flatten().to_numpy()
    scenarios = flat.reshape(len(rows), len(flat) // max(len(rows), 1)).T
    time_us, issued_us, value = (rows[key].to_numpy() for key in ("time_us", "issued_us", "value"))
    return Issues(time_us, issued_us, value, scenarios)


def first_issues(warehouse: Warehouse, name: str) -> tuple[Ints, Floats]:
    """The steps of the days that KPIs count, and when each was first forecast.

    That is infinite if it never was, and minus infinity for a forecast without issue times.
    """
    with warehouse.transaction() as connection:
        rows = connection.sql(
            """SELECT epoch_us(time) AS time_us, coalesce(first_us, 'inf'::DOUBLE) AS first_us
               FROM flows JOIN days USING (day) LEFT JOIN (
                   SELECT time, coalesce(epoch_us(min(issued))::DOUBLE, '-inf'::DOUBLE) AS first_us
                   FROM _issues WHERE name = ? GROUP BY time
               ) USING (time)
               WHERE connection = 'portfolio' AND is_counted(status, stale) ORDER BY time""",
            params=[name],
        ).to_arrow_table()
    return rows["time_us"].to_numpy(), np.asarray(rows["first_us"].to_numpy())


def equal_share(warehouse: Warehouse, driver: str, name: str, *, by_values: bool) -> float:
    """The share of steps in which a driver, or else its forecast, is another series' actual value.

    It is 0 for a series with so few different values that this could be chance.
    """
    with warehouse.transaction() as connection:
        [(share,)] = connection.execute(
            """SELECT if(count(DISTINCT value) < 20, 0,
                         avg((abs(known - value) <= 1e-6 * abs(value))::INTEGER))
               FROM (SELECT time, if(?, value, forecast) AS known FROM series WHERE name = ?)
               JOIN (SELECT time, value FROM series WHERE name = ? AND NOT filled) USING (time)
               WHERE isfinite(known) AND isfinite(value) AND value != 0""",
            [by_values, driver, name],
        ).fetchall()
    return float(share)
