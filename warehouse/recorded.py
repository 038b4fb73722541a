"""The record of bids that were made before their gate. No row of it is ever deleted."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from wattstack.core.arrays import Floats
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import drop_from
from wattstack.warehouse.rows import read_arrays

_COLUMNS = ("hours", "mw", "price", "expected_price")
IN_FORCE = "(FROM recorded_bids WHERE replaced IS NULL)"


class Recorded(NamedTuple):
    """One market's bids for one day: a value per product or block."""

    gate_us: int
    time_us: Floats
    hours: Floats
    mw: Floats
    price: Floats
    expected_price: Floats


def read_record(warehouse: Warehouse, first: date, last: date) -> dict[date, dict[str, Recorded]]:
    """The recorded bids that are in force, by day and market."""
    columns = {"gate_us": "epoch_us(gate)", "time_us": "epoch_us(time)", **{c: c for c in _COLUMNS}}
    with warehouse.transaction() as connection:
        found = read_arrays(connection, IN_FORCE, [first, last], ["market"], columns)
    return {
        day: {name: Recorded(int(rows.pop("gate_us")[0]), **rows) for name, rows in markets.items()}
        for day, markets in found.items()
    }


def first_recorded_day(warehouse: Warehouse) -> date | None:
    """The day from which the study has been bidding."""
    with warehouse.transaction() as connection:
        day: date | None = connection.execute("SELECT min(day) FROM recorded_bids").fetchall()[0][0]
    return day


def record_bids(
    warehouse: Warehouse, day: date, market: str, gate_us: int, now_us: int, late_data: str | None
) -> None:
    """Put a market's stored bids on record, unless the record already has the same bids."""
    columns, own = ", ".join(("time", *_COLUMNS)), "WHERE day = $day AND market = $market"
    new = f"""SELECT {columns}, make_timestamptz($gate::BIGINT) AS gate,
                     $late::VARCHAR AS late_data FROM bids {own}"""
    old = f"SELECT {columns}, gate, late_data FROM {IN_FORCE} {own}"
    values = {"day": day, "market": market, "gate": gate_us, "late": late_data}
    with warehouse.transaction(write=True) as connection:
        if connection.execute(
            f"({new} EXCEPT {old}) UNION ALL ({old} EXCEPT {new})", values
        ).fetchall():
            _set_aside(warehouse, own, {"day": day, "market": market}, now_us)
            connection.execute(
                f"""INSERT INTO recorded_bids BY NAME SELECT *, $day AS day, $market AS market,
                    make_timestamptz($now::BIGINT) AS made FROM ({new})""",
                {**values, "now": now_us},
            )


def mark_recorded(warehouse: Warehouse, first: date, last: date) -> None:
    """Show in `bids` which of them are on record."""
    with warehouse.transaction(write=True) as connection:
        connection.execute(
            f"""UPDATE bids SET status = if(awarded_mw IS NULL, 'recorded', 'awarded'),
                                late_data = record.late_data
                FROM {IN_FORCE} AS record
                WHERE bids.day BETWEEN ? AND ? AND bids.day = record.day
                  AND bids.market = record.market AND bids.time = record.time""",
            [first, last],
        )


def set_aside(warehouse: Warehouse, first: date, last: date, now_us: int) -> list[date]:
    """Take these days' bids off the record, and drop the plans that were made around them."""
    with warehouse.transaction(write=True):
        days = sorted(read_record(warehouse, first, last))
        span = {"first": first, "last": last}
        _set_aside(warehouse, "WHERE day BETWEEN $first AND $last", span, now_us)
        drop_from(warehouse, "plans", days)
    return days


def withdraw_open(warehouse: Warehouse, day: date, keep: list[str], now_us: int) -> None:
    """Withdraw the recorded bids of markets not in `keep`, if their gate is still open."""
    where = """WHERE day = $day AND NOT list_contains($keep::VARCHAR[], market)
               AND gate > make_timestamptz($now::BIGINT)"""
    _set_aside(warehouse, where, {"day": day, "keep": keep}, now_us)


def _set_aside(warehouse: Warehouse, where: str, values: Mapping[str, object], now_us: int) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute(
            f"UPDATE recorded_bids SET replaced = make_timestamptz($now::BIGINT) {where} "
            "AND replaced IS NULL",
            {**values, "now": now_us},
        )
