"""The record of bids that were made before their gate. No row of it is ever deleted."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from wattstack.core.arrays import Floats
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import drop_from
from wattstack.warehouse.rows import Block, insert, read_arrays

_COLUMNS = {"bids": ("hours", "mw", "price", "expected_price"), "orders": ("hours", "mw", "price")}
IN_FORCE = "(FROM recorded_bids WHERE replaced IS NULL)"


class Recorded(NamedTuple):
    """One market's bids and orders for one day."""

    gate_us: int
    bids: Mapping[str, Floats]
    """The columns of its rows in `recorded_bids`, with `time_us`."""
    orders: Mapping[str, Floats]


def read_record(warehouse: Warehouse, first: date, last: date) -> dict[date, dict[str, Recorded]]:
    """The recorded bids that are in force, by day and market."""
    times = {"gate_us": "epoch_us(gate)", "time_us": "epoch_us(time)"}
    with warehouse.transaction() as connection:
        bids, orders = (
            read_arrays(
                connection,
                f"(FROM recorded_{table} WHERE replaced IS NULL)",
                [first, last],
                ["market"],
                times | {column: column for column in columns},
                "time, price",
            )
            for table, columns in _COLUMNS.items()
        )
    return {
        day: {
            name: Recorded(int(rows["gate_us"][0]), rows, orders[day][name])
            for name, rows in markets.items()
        }
        for day, markets in bids.items()
    }


def first_recorded_day(warehouse: Warehouse) -> date | None:
    """The day from which the study has been bidding."""
    with warehouse.transaction() as connection:
        day: date | None = connection.execute("SELECT min(day) FROM recorded_bids").fetchall()[0][0]
    return day


def record_bids(
    warehouse: Warehouse, day: date, market: str, gate_us: int, now_us: int, late_data: str | None
) -> None:
    """Put a market's stored bids and orders on record, unless the record already has the same."""
    own, values = "WHERE day = $day AND market = $market", {"day": day, "market": market}
    stamped = {**values, "gate": gate_us, "late": late_data}
    stamp = "make_timestamptz($gate::BIGINT) AS gate, $late::VARCHAR AS late_data"
    new, differences = {}, []
    for table, columns in _COLUMNS.items():
        listed = ", ".join(("time", *columns, "gate", *["late_data"] * (table == "bids")))
        new[table] = (
            f"SELECT {listed} FROM (SELECT {stamp}, time, {', '.join(columns)} FROM {table} {own})"
        )
        old = f"SELECT {listed} FROM recorded_{table} {own} AND replaced IS NULL"
        differences.append(f"({new[table]} EXCEPT {old}) UNION ALL ({old} EXCEPT {new[table]})")
    with warehouse.transaction(write=True) as connection:
        if not any(connection.execute(query, stamped).fetchall() for query in differences):
            return
        _set_aside(warehouse, own, values, now_us)
        for table, rows in new.items():
            connection.execute(
                f"""INSERT INTO recorded_{table} BY NAME SELECT *, $day AS day, $market AS market,
                    make_timestamptz($now::BIGINT) AS made FROM ({rows})""",
                {**stamped, "now": now_us},
            )


def record_rows(
    warehouse: Warehouse,
    day: date,
    market: str,
    rows: Mapping[str, Sequence[Block]],
    gate_us: int,
    now_us: int,
    late_data: str | None,
) -> None:
    """Record orders that are made on the day itself. `bids` gets them when it is delivered."""
    own = "WHERE day = ? AND market = ?"
    with warehouse.transaction(write=True) as connection:
        for table in _COLUMNS:
            connection.execute(f"DELETE FROM {table} {own}", [day, market])
            insert(connection, table, ({"day": day, **block} for block in rows[table]))
        record_bids(warehouse, day, market, gate_us, now_us, late_data)
        for table in _COLUMNS:
            connection.execute(f"DELETE FROM {table} {own}", [day, market])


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
        for table in _COLUMNS:
            connection.execute(
                f"UPDATE recorded_{table} SET replaced = make_timestamptz($now::BIGINT) {where} "
                "AND replaced IS NULL",
                {**values, "now": now_us},
            )
