"""Stores the outcomes of side simulations, by a digest of their settings and data."""

from wattstack.valuation.outcome import Outcome
from wattstack.warehouse.database import Warehouse


def stored_outcome(warehouse: Warehouse, digest: str) -> Outcome | None:
    with warehouse.transaction() as connection:
        query = "SELECT outcome FROM _outcomes WHERE digest = ?"
        rows = connection.execute(query, [digest]).fetchall()
    return Outcome.from_json(rows[0][0]) if rows else None


def store_outcome(warehouse: Warehouse, digest: str, outcome: Outcome) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM _outcomes WHERE digest = ?", [digest])
        connection.execute("INSERT INTO _outcomes VALUES (?, ?)", [digest, outcome.to_json()])
