"""Stores the stages of each day, and what they were made from."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from wattstack.warehouse.database import Connection, Warehouse
from wattstack.warehouse.rows import Block, insert

STAGE_TABLES = {
    "scenarios": ("scenarios", "_later_scenarios"),
    "plans": ("plans", "bids", "orders", "energy_bids", "_setpoints", "days"),
    "deliveries": ("deliveries", "flows", "calls", "bids", "orders"),
    "ledger": ("ledger", "trades", "meters"),
}
"""Each stage's tables. The stages are in the order in which they run."""
_ON_THE_DAY = "(day, market) IN (SELECT (day, market) FROM orders WHERE on_the_day)"
_OWN_ORDERS = {"plans": f"NOT {_ON_THE_DAY}", "deliveries": _ON_THE_DAY}
"""Two stages share `bids` and `orders`. These conditions tell their rows apart."""

_IN_DAYS = "day BETWEEN $first AND $last AND list_contains($days, day)"


class Stamp(NamedTuple):
    """The digests and states of one stage of one day. States are JSON; a cold start has none."""

    fingerprint: str
    inputs: str
    outputs: str
    start_state: str | None
    end_state: str


class StoredDay(NamedTuple):
    stamp: Stamp
    rows: Mapping[str, Sequence[Block]]


def stamps(
    warehouse: Warehouse, stage: str, first: date = date.min, last: date = date.max
) -> dict[date, Stamp]:
    with warehouse.transaction() as connection:
        rows = connection.execute(
            f"SELECT day, {', '.join(Stamp._fields)} FROM _stages "
            "WHERE stage = ? AND day BETWEEN ? AND ?",
            [stage, first, last],
        ).fetchall()
    return {day: Stamp(*stamp) for day, *stamp in sorted(rows)}


def replace_days(warehouse: Warehouse, stage: str, days: Mapping[date, StoredDay]) -> None:
    """Replace one stage of some days. Where its rows change, the later stages go too.

    A day is therefore never a mix of old and new rows, even if a run is interrupted.
    """
    if not days:
        return
    with warehouse.transaction(write=True) as connection:
        before = stamps(warehouse, stage, min(days), max(days))
        again = [day for day in days if day in before]
        changed = [day for day in again if before[day].outputs != days[day].stamp.outputs]
        _delete(connection, stage, again)
        for later in _stages_from(stage)[1:]:
            _delete(connection, later, changed)
        for table in (*STAGE_TABLES[stage], "_counts"):
            own = {"stage": stage} if table == "_counts" else {}
            blocks = (
                {"day": day, **own, **block}
                for day, stored in days.items()
                for block in stored.rows.get(table, ())
            )
            insert(connection, table, blocks)
        new = ({"day": day, "stage": stage, **s.stamp._asdict()} for day, s in days.items())
        insert(connection, "_stages", new)
        # A day's first plan brings its row of `days`, and that is right as it comes.
        if again or stage not in ("scenarios", "plans"):
            _update_status(connection, list(days))
        # The KPIs were made from the days as they were.
        warehouse.set_note("kpis_fingerprint", "")


def _update_status(connection: Connection, days: list[date]) -> None:
    """Show in `days` how far each day has come, and what it started from and was settled on."""
    connection.execute(
        f"""UPDATE days SET
               status = ['planned', 'delivered', 'settled'][stages - 1],
               cold_start = is_cold,
               settled_on = CASE
                   WHEN is_metered THEN 'metered'
                   WHEN has_meters THEN 'partly_metered'
                   WHEN is_settled THEN 'simulated'
               END
           FROM (
               SELECT day, count(stage) AS stages, bool_or(stage = 'ledger') AS is_settled,
                      bool_or(stage IN ('plans', 'deliveries') AND start_state IS NULL) AS is_cold,
                      bool_or(is_metered) AS is_metered, bool_or(has_meters) AS has_meters
               FROM (
                   SELECT day, stage, start_state FROM _stages
                   UNION ALL BY NAME
                   SELECT day, value > 0 AS is_metered FROM _counts WHERE kpi = 'metered_days'
                   UNION ALL BY NAME
                   SELECT day, true AS has_meters FROM meters
               )
               WHERE {_IN_DAYS} GROUP BY day
           ) AS stored
           WHERE days.day = stored.day""",
        _day_parameters(days),
    )


def drop_from(warehouse: Warehouse, stage: str, days: list[date]) -> None:
    """Remove a stage of some days, and all after it."""
    if days:
        with warehouse.transaction(write=True) as connection:
            for each in _stages_from(stage):
                _delete(connection, each, days)
            warehouse.set_note("kpis_fingerprint", "")


def confirm(warehouse: Warehouse, stage: str, days: list[date], fingerprint: str) -> None:
    """Record that these days' inputs are still what the study would give them."""
    if days:
        with warehouse.transaction(write=True) as connection:
            connection.execute(
                "UPDATE _stages SET fingerprint = $fingerprint "
                f"WHERE stage = $stage AND {_IN_DAYS}",
                {"fingerprint": fingerprint, "stage": stage, **_day_parameters(days)},
            )


def mark_stale(warehouse: Warehouse, days: list[date]) -> None:
    """Mark these days as stale, and all others as fresh."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("UPDATE days SET stale = day IN (SELECT unnest(?::DATE[]))", [days])


def stale_days(warehouse: Warehouse) -> list[date]:
    """The days that are marked as stale. Nothing is compared here."""
    with warehouse.transaction() as connection:
        rows = connection.execute("SELECT day FROM days WHERE stale ORDER BY day").fetchall()
    return [day for (day,) in rows]


def _stages_from(stage: str) -> list[str]:
    return list(STAGE_TABLES)[list(STAGE_TABLES).index(stage) :]


def _day_parameters(days: list[date]) -> dict[str, object]:
    return {"first": min(days), "last": max(days), "days": days}


def _delete(connection: Connection, stage: str, days: list[date]) -> None:
    if not days:
        return
    for table in STAGE_TABLES[stage]:
        own = _OWN_ORDERS[stage] if table in ("bids", "orders") else "true"
        connection.execute(f"DELETE FROM {table} WHERE {_IN_DAYS} AND {own}", _day_parameters(days))
    for table in ("_counts", "_stages"):
        connection.execute(
            f"DELETE FROM {table} WHERE stage = $stage AND {_IN_DAYS}",
            {"stage": stage, **_day_parameters(days)},
        )
