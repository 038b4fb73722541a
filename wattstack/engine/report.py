"""Reads a study's results for its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.sweep import stored_sweep
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.overview import stored_overview
from wattstack.engine.summary import summarise
from wattstack.report.contents import SECTIONS, Contents, Year
from wattstack.report.files import write_whole
from wattstack.report.page import render
from wattstack.report.steps import StepLines, StepRows, step_lines
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import counted_days
from wattstack.warehouse.tables import read_frame, table_query

_COUNTED = "(SELECT day FROM days WHERE is_counted(status, stale))"
_TIME = "epoch_us(time) AS time"
_QUERIES = {
    "ledger": f"""SELECT market, scope, item, exact_sum(amount) AS amount
                  FROM ledger JOIN {_COUNTED} USING (day) GROUP BY ALL ORDER BY ALL""",
    "daily_income": f"""SELECT day, market, exact_sum(amount) AS amount
                        FROM ledger JOIN {_COUNTED} USING (day) GROUP BY ALL""",
    "meters": f"""SELECT part, power_mw, simulated_mw FROM meters JOIN {_COUNTED} USING (day)
                  WHERE is_read ORDER BY part, time""",
    "metered_days": """SELECT day, settled_on, coalesce(income, 0) AS income,
                              value AS simulated_income
                       FROM days JOIN _counts USING (day)
                       LEFT JOIN (SELECT day, exact_sum(amount) AS income FROM ledger GROUP BY day)
                       USING (day)
                       WHERE is_counted(status, stale) AND scope = 'portfolio'
                         AND kpi = 'simulated_income' ORDER BY day""",
    "limits": f"""SELECT scope, name, min(value) AS least_mw, max(value) AS most_mw
                  FROM _setpoints JOIN {_COUNTED} USING (day)
                  WHERE name IN ('import_mw', 'export_mw') AND isfinite(value) GROUP BY ALL""",
    "calls": f"""SELECT market, exact_sum(COLUMNS('_mwh?$'))
                 FROM calls JOIN {_COUNTED} USING (day) GROUP BY market""",
    "scenarios": f"""SELECT {_TIME}, day, name, low, high, mean, value FROM (
                         SELECT time, day, name, min(value) AS low, max(value) AS high,
                                sum(value * weight) AS mean
                         FROM scenarios WHERE day IN (
                             SELECT first(day ORDER BY abs(dayofmonth(day) - 15), day)
                             FROM {_COUNTED} GROUP BY date_trunc('month', day)
                         ) GROUP BY ALL
                     ) LEFT JOIN series USING (time, name) ORDER BY day, name, 1""",
    **{name: table_query(name) for name in ("kpis", "cash_flows", "thresholds")},
    **{name: table_query(name) for name in ("statements", "sensitivities")},
}
_IN_YEAR = f"day BETWEEN make_date($year, 1, 1) AND make_date($year, 12, 31) AND day IN {_COUNTED}"
_STEP_QUERIES = {
    "deliveries": f"""SELECT {_TIME}, day, asset, power_mw, soc_mwh, discharged_mwh, curtailed_mwh
                      FROM deliveries WHERE {_IN_YEAR}""",
    "flows": f"SELECT {_TIME}, day, connection, power_mw FROM flows WHERE {_IN_YEAR}",
    "flexible_limits": f"""SELECT {_TIME}, scope, name, value FROM _setpoints
                           SEMI JOIN (FROM kpis WHERE kpi = 'restricted_hours') USING (scope)
                           WHERE {_IN_YEAR} AND name IN ('import_mw', 'export_mw')
                             AND isfinite(value)""",
    "trades": f"""SELECT {_TIME}, market, quantity AS mwh
                  FROM ledger WHERE {_IN_YEAR} AND item = 'energy'""",
    "calls": f"""SELECT {_TIME}, market, held_mw, delivered_mwh, absorbed_mwh
                 FROM calls WHERE {_IN_YEAR}""",
    "series": f"""SELECT {_TIME}, name, value FROM series
                  WHERE series.time BETWEEN (make_date($year, 1, 1) - 2)::TIMESTAMPTZ
                                        AND (make_date($year, 12, 31) + 3)::TIMESTAMPTZ
                    AND name IN (SELECT series FROM _uses JOIN _parts ON part = _parts.name
                                 WHERE section = 'markets')""",
}
"""The rows of every step are read a year at a time, as they take far more memory than its lines."""


def report_html(study: Study, warehouse: Warehouse) -> str:
    """The report on the stored days that are up to date, with any stored comparisons."""
    with warehouse.exclusive_work():
        if warehouse.note("kpis_fingerprint") != current_fingerprint(study, warehouse):
            summarise(study, warehouse)
        with warehouse.transaction():
            frames: dict[str, Any] = {
                name: read_frame(warehouse, query) for name, query in _QUERIES.items()
            }
            queries = {n: q for s in SECTIONS.values() for n, q in s.queries(study).items()}
            tables = {
                name: read_frame(warehouse, query.replace("{counted}", f"day IN {_COUNTED}"))
                for name, query in queries.items()
            }
            units = _units(warehouse)
            overview = stored_overview(study, executor := Executor(warehouse))
            sweep = stored_sweep(study, executor)
        by_year: dict[str, list[Any]] = {name: [] for name in SECTIONS}
        years = [
            _read_year(study, warehouse, units, year, by_year) for year in counted_days(warehouse)
        ]
    contents = Contents(
        **vars(overview),
        sweep=sweep,
        units=units,
        years=years,
        tables=tables,
        by_year=by_year,
        **frames,
    )
    return render(contents)


def year_lines(study: Study, warehouse: Warehouse, year: int) -> StepLines:
    rows = StepRows(**_read(warehouse, _STEP_QUERIES, year))
    return step_lines(study, _units(warehouse), rows)


def _read_year(
    study: Study, warehouse: Warehouse, units: dict[str, str], year: int, kept: dict[str, list[Any]]
) -> StepLines:
    """The year's lines. What each section keeps of the year is added to its list in `kept`."""
    rows = StepRows(**_read(warehouse, _STEP_QUERIES, year))
    lines = step_lines(study, units, rows)
    for name, section in SECTIONS.items():
        if own := section.by_year:
            tables = _read(warehouse, own.queries(study), year)
            kept[name].append(own.keep(study, Year(rows, lines, tables, units, [*kept[name]])))
    return lines


def _read(warehouse: Warehouse, queries: Mapping[str, str], year: int) -> dict[str, pd.DataFrame]:
    # DuckDB keeps what it has read until the transaction ends, so each year has its own.
    with warehouse.transaction():
        return {
            name: read_frame(warehouse, query.replace("{counted}", _IN_YEAR), {"year": year})
            for name, query in queries.items()
        }


def _units(warehouse: Warehouse) -> dict[str, str]:
    return dict(read_frame(warehouse, "SELECT name, unit FROM _sources").to_numpy())


def write_report(study: Study, warehouse: Warehouse, path: Path) -> None:
    html = report_html(study, warehouse).encode()
    write_whole(path, lambda file: file.write(html))
