"""Small studies for tests, and ways to read their results."""

import pandas as pd

import wattstack
from wattstack.warehouse.checks import all_checks

ZONE = "Europe/Amsterdam"
MONDAY = "2024-01-08"
LOSSLESS = {"type": "battery", "power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1}


def series(values, start=MONDAY, step="h", zone=ZONE):
    index = pd.date_range(start, periods=len(values), freq=step, tz=zone)
    return pd.Series(values, index, dtype=float)


def study(*, start=MONDAY, end=None, scenarios=None, plan=None, **settings):
    """One day, with perfect foresight and no look-ahead, unless told otherwise."""
    return wattstack.Study(
        **{"timezone": ZONE, **settings},
        start=start,
        end=end or start,
        scenarios=scenarios or {"method": "perfect"},
        plan={"look_ahead_hours": 0, **(plan or {})},
    )


def run(**settings):
    """Simulate `study(**settings)`, and require every check to hold."""
    built = study(**settings)
    result = wattstack.simulate(built)
    assert failed_checks(built, result) == []
    return result


def failed_checks(built, result):
    warehouse, hours = result._warehouse, built.step_minutes / 60
    return [
        f"{check.asset}.{check.name}"
        for check in all_checks()
        if len(check.breaches(warehouse, warehouse.note("fingerprint"), hours))
    ]


def kpi(result, name, scope="portfolio"):
    """A KPI, added up over the years."""
    rows = result.kpis[(result.kpis["kpi"] == name) & (result.kpis["scope"] == scope)]
    assert len(rows), f"no KPI {name} for {scope}"
    return rows["value"].sum()


def column(table, name, **where):
    for key, value in where.items():
        table = table[table[key] == value]
    return table[name].to_numpy()
