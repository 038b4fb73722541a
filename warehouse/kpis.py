"""Adds the stored days up to annual KPIs."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat
from wattstack.study.model import Study
from wattstack.study.own_forecasts import read_on_the_day
from wattstack.valuation.rules import product_kpis
from wattstack.warehouse.database import Warehouse, sql_file
from wattstack.warehouse.rows import insert


def store_kpis(warehouse: Warehouse, study: Study) -> None:
    parameters = {"step_hours": study.step_minutes / 60, "currency": study.currency}
    products = {"product_kpis": [*product_kpis()], "product_facts": [*product_kpis().values()]}
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM kpis")
        connection.execute(sql_file("kpis.sql"), parameters | products)
        if study.meters:
            hours = {"step_hours": parameters["step_hours"]}
            connection.execute(sql_file("meter_kpis.sql"), hours)
            connection.execute(
                "UPDATE kpis SET unit = ? WHERE kpi = 'simulated_income'", [study.currency]
            )
        connection.execute(sql_file("cycle_kpis.sql"))
        # A year at a time, as the scenarios are by far the largest table.
        for (year,) in connection.execute("SELECT DISTINCT year FROM kpis ORDER BY 1").fetchall():
            span = {"first": date(year, 1, 1), "last": date(year, 12, 31)}
            own = {
                "zone": study.timezone,
                "following": sorted(study.following_series),
                "read_on_the_day": read_on_the_day(study),
            }
            connection.execute(sql_file("forecast_kpis.sql"), parameters | span | own)


def store_caveats(warehouse: Warehouse, caveats: Iterable[Caveat]) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM caveats")
        insert(connection, "caveats", (caveat._asdict() for caveat in sorted(caveats)))


def counted_days(warehouse: Warehouse) -> dict[int, float]:
    """By year, how many days the KPIs count."""
    query = "SELECT year(day), count(*) FROM days WHERE is_counted(status, stale) GROUP BY 1"
    with warehouse.transaction() as connection:
        return dict(sorted(connection.execute(query).fetchall()))


def stored_energy_mwh(warehouse: Warehouse, battery: str) -> dict[int, Floats]:
    """A battery's delivered state at each step's end, by year, on the days that KPIs count."""
    with warehouse.transaction() as connection:
        rows = connection.sql(
            """SELECT year(day) AS year, soc_mwh FROM deliveries JOIN days USING (day)
               WHERE asset = ? AND is_counted(status, stale) ORDER BY time""",
            params=[battery],
        ).to_arrow_table()
    years, soc_mwh = rows["year"].to_numpy(), rows["soc_mwh"].to_numpy()
    return {int(year): soc_mwh[years == year] for year in np.unique(years)}
