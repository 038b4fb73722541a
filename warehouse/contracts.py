"""Stores the volumes that were contracted for each season."""

from datetime import date
from typing import NamedTuple

from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert


class Volume(NamedTuple):
    market: str
    first_day: date
    last_day: date
    slot: int
    """The window's place in its list, or the block's in the day, from 0."""
    mw: float
    status: str
    inputs: str


def read_volumes(warehouse: Warehouse, first_day: date) -> list[Volume]:
    """Those of the seasons that start on that day."""
    with warehouse.transaction() as connection:
        query = (
            f"SELECT {', '.join(Volume._fields)} FROM contracts WHERE first_day = ? ORDER BY ALL"
        )
        return [Volume(*row) for row in connection.execute(query, [first_day]).fetchall()]


def store_volumes(warehouse: Warehouse, first_day: date, volumes: list[Volume]) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM contracts WHERE first_day = ?", [first_day])
        insert(connection, "contracts", (volume._asdict() for volume in volumes))


def keep_only(warehouse: Warehouse, first_days: list[date]) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute(
            "DELETE FROM contracts WHERE first_day NOT IN (SELECT unnest(?::DATE[]))", [first_days]
        )
