"""Adds the stored days up to annual KPIs."""

import math
import re
from collections.abc import Iterable
from datetime import date

from wattstack.core.arrays import Floats
from wattstack.core.calendar import days_between, days_by_year
from wattstack.core.errors import Caveat
from wattstack.core.sql import quoted
from wattstack.core.values import PORTFOLIO
from wattstack.study.markets.traded import TradedMarket
from wattstack.study.model import Study
from wattstack.study.series.own_forecasts import read_on_the_day
from wattstack.valuation.outcome import Kpi
from wattstack.valuation.rules import product_kpis
from wattstack.warehouse.database import Connection, Warehouse, sql_file
from wattstack.warehouse.rows import insert
from wattstack.warehouse.tables import table_query

_COUNTS = "SELECT scope, kpi, exact_sum(value) FROM _counts WHERE {counted} GROUP BY ALL"
_MONEY = ("income", "simulated_income", "wear_cost", "trading_cost")
_UNIT_BY_ENDING = {
    "_mwh": "MWh",
    "_mw": "MW",
    "_kg": "kg",
    "_mva_hours": "MVAh",
    "_mvar_hours": "MVArh",
    "exceedances": "spells",
}
_UNIT_WORDS = ("hours", "days", "steps", "blocks", "cycles", "share")
_CYCLE_LIMITS = ("daily_mwh", "weekly_mwh", "yearly_mwh")


def yearly_kpis(warehouse: Warehouse, study: Study) -> list[Kpi]:
    """The KPIs that follow from each year's own rows.

    Call it outside a transaction, and memory does not grow with the period: DuckDB keeps all that
    it has read until a transaction ends, so each year gets its own.
    """
    with warehouse.transaction() as connection:
        years = _counted_by_year(connection)
    rows: list[Kpi] = []
    for year, counted in years.items():
        with warehouse.transaction() as connection:
            figures = _figures(connection, study, year, counted)
            rows += [Kpi(year, *row, _unit(study, row[1])) for row in figures]
            rows += _forecast_kpis(connection, study, year, counted)
    return sorted(rows, key=lambda row: (row.year, row.scope != PORTFOLIO, row.scope, row.kpi))


def store_kpis(warehouse: Warehouse, study: Study, yearly: list[Kpi]) -> None:
    """Replace the KPIs with the `yearly` ones, and add those of cycle limits."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM kpis")
        insert(connection, "kpis", (row._asdict() for row in yearly))
        if any(_has_fact(study, limit) for limit in _CYCLE_LIMITS):
            connection.execute(sql_file("cycle_kpis.sql"))


def _forecast_kpis(connection: Connection, study: Study, year: int, counted: str) -> list[Kpi]:
    parameters = {
        "first": date(year, 1, 1),
        "last": date(year, 12, 31),
        "step_hours": study.step_minutes / 60,
        "currency": study.currency,
        "zone": study.timezone,
        "following": sorted(study.following_series),
        "read_on_the_day": read_on_the_day(study),
        "has_spread": _has_rows(connection, f"scenarios WHERE {counted} AND scenario > 0"),
    }
    query = sql_file("forecast_kpis.sql").format(counted=counted)
    return [Kpi(year, *row) for row in connection.execute(query, parameters).fetchall()]


def _counted_by_year(connection: Connection) -> dict[int, str]:
    """By year, an SQL condition on `day` that holds for the days that count.

    A query with it is planned and run much faster than one that joins `days`.
    """
    query = "SELECT day FROM days WHERE is_counted(status, stale)"
    days, conditions = [day for (day,) in connection.execute(query).fetchall()], {}
    for year, own in days_by_year(days).items():
        conditions[year] = f"day BETWEEN DATE '{own[0]}' AND DATE '{own[-1]}'"
        if left_out := sorted(set(days_between(own[0], own[-1])) - set(own)):
            conditions[year] += f" AND day NOT IN ({', '.join(map(quoted, left_out))})"
    return conditions


def _has_fact(study: Study, key: str) -> bool:
    return any(part.facts().get(key) is not None for part in study.parts.values())


def _queries(connection: Connection, study: Study, year: int, counted: str) -> Iterable[str]:
    """The queries of kpis.sql that apply to the study's year."""
    products = "".join(
        f'0 - net_mwh * fact(facts, {quoted(per_mwh)}) AS "{kpi}", '
        for kpi, per_mwh in product_kpis().items()
    )
    text = sql_file("kpis.sql").format(year=year, counted=counted, products=products)
    queries = dict(re.findall(r"^-- kpis (\w+)\n(.+?);$", text, re.M | re.S))
    # A study that trades day-ahead alone, at no cost, has no figures of its trading.
    traded = study.parts_of(TradedMarket).values()
    if not any(market.is_intraday or market.cost_per_mwh for market in traded):
        del queries["trading"]
    if not _has_rows(connection, f"flows WHERE {counted} AND overload_mwh != 0"):
        del queries["overload"]
    if not study.meters:
        del queries["meters"], queries["metered_exceedances"]
    return queries.values()


def _has_rows(connection: Connection, rows: str) -> bool:
    return bool(connection.execute(f"SELECT 1 FROM {rows} LIMIT 1").fetchall())


def _figures(
    connection: Connection, study: Study, year: int, counted: str
) -> list[tuple[str, str, float]]:
    """One year's scopes, KPIs and values."""
    hours = {"step_hours": study.step_minutes / 60}
    # A loss has no best share, and its row says so.
    found = {(PORTFOLIO, "best_day_share"): math.nan}
    for query in _queries(connection, study, year, counted):
        rows = connection.execute(query, hours if "$step_hours" in query else {}).fetchall()
        kpis = [column[0] for column in connection.description[1:]]
        for scope, *values in rows:
            own = zip(kpis, values, strict=True)
            found |= {(scope, kpi): float(value) for kpi, value in own if value is not None}
    counts = connection.execute(_COUNTS.format(counted=counted)).fetchall()
    return [*((*key, value) for key, value in found.items()), *counts]


def _unit(study: Study, kpi: str) -> str:
    if kpi in _MONEY:
        return study.currency
    by_ending = (unit for ending, unit in _UNIT_BY_ENDING.items() if kpi.endswith(ending))
    return next(by_ending, "") or next((w for w in kpi.split("_") if w in _UNIT_WORDS), "")


def store_caveats(warehouse: Warehouse, caveats: Iterable[Caveat]) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM caveats")
        insert(connection, "caveats", (caveat._asdict() for caveat in sorted(caveats)))


def stored_caveats(warehouse: Warehouse) -> list[Caveat]:
    with warehouse.transaction() as connection:
        return [Caveat(*row) for row in connection.execute(table_query("caveats")).fetchall()]


def counted_days(warehouse: Warehouse) -> dict[int, float]:
    """By year, how many days the KPIs count."""
    query = "SELECT year(day), count(*) FROM days WHERE is_counted(status, stale) GROUP BY 1"
    with warehouse.transaction() as connection:
        return dict(sorted(connection.execute(query).fetchall()))


def stored_energy_mwh(warehouse: Warehouse, battery: str) -> dict[int, Floats]:
    """A battery's delivered state at each step's end, by year, on the days that KPIs count."""
    found = {}
    with warehouse.transaction() as connection:
        for year, counted in _counted_by_year(connection).items():
            query = f"SELECT soc_mwh FROM deliveries WHERE asset = ? AND {counted} ORDER BY time"
            if len(rows := connection.sql(query, params=[battery]).to_arrow_table()):
                found[year] = rows["soc_mwh"].to_numpy()
    return found
