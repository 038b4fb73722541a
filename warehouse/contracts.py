"""Stores the volumes that were contracted for each season."""

from datetime import date
from typing import NamedTuple

from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert

_TABLES = ("contracts", "_seasons")


class Volume(NamedTuple):
    market: str
    first_day: date
    last_day: date
    slot: int
    """The index, from 0, of the window in its list or of the block in the day."""
    mw: float
    status: str


def read_volumes(warehouse: Warehouse, first_day: date, inputs: str) -> list[Volume]:
    """The stored volumes of seasons that start on that day, if chosen from these `inputs`."""
    query = f"""SELECT {", ".join(Volume._fields)} FROM contracts JOIN _seasons USING (first_day)
                WHERE first_day = ? AND inputs = ? ORDER BY ALL"""
    with warehouse.transaction() as connection:
        return [Volume(*row) for row in connection.execute(query, [first_day, inputs]).fetchall()]


def store_volumes(
    warehouse: Warehouse, first_day: date, inputs: str, volumes: list[Volume]
) -> None:
    with warehouse.transaction(write=True) as connection:
        for table in _TABLES:
            connection.execute(f"DELETE FROM {table} WHERE first_day = ?", [first_day])
        insert(connection, "_seasons", [{"first_day": first_day, "inputs": inputs}])
        insert(connection, "contracts", (volume._asdict() for volume in volumes))


def keep_only_seasons(warehouse: Warehouse, first_days: list[date]) -> None:
    others = "first_day NOT IN (SELECT unnest(?::DATE[]))"
    with warehouse.transaction(write=True) as connection:
        for table in _TABLES:
            connection.execute(f"DELETE FROM {table} WHERE {others}", [first_days])
