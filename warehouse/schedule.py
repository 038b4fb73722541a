"""Stores the latest schedule of each day on which a live study ran."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import Block, insert, read_arrays


def store_schedule(warehouse: Warehouse, day: date, rows: Iterable[Block], made_us: int) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM schedule WHERE day = ?", [day])
        made = np.array([made_us])
        insert(connection, "schedule", ({"day": day, "made": made, **block} for block in rows))


def read_schedule(warehouse: Warehouse, steps: Steps) -> dict[str, dict[str, Floats]]:
    """By asset, its columns on that day. A schedule that was made for other steps is left out."""
    columns = {"time_us": "epoch_us(time)", **{c: c for c in ("power_mw", "continuous_mw")}}
    with warehouse.transaction() as connection:
        found = read_arrays(connection, "schedule", [steps.day], ["asset"], columns)
    assets = found.get(steps.day, {}).items()
    return {name: own for name, own in assets if np.array_equal(own["time_us"], steps.time_us)}
