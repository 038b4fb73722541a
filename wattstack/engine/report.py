"""Reads a study's results for its report."""

from pathlib import Path

import pandas as pd

from wattstack.core.errors import Caveat
from wattstack.engine.experiments.comparisons import stored_comparison
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.sweep import stored_sweep
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.home import Home, slug
from wattstack.engine.summary import summarise
from wattstack.report.contents import Contents
from wattstack.report.files import write_whole
from wattstack.report.page import render
from wattstack.study.model import Study
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame, table_query

_COUNTED = "(SELECT day FROM days WHERE is_counted(status, stale))"
_TIME = "epoch_us(time) AS time"
_QUERIES = {
    "ledger": f"""SELECT strftime(day, '%Y-%m') AS month, market, scope, item,
                         exact_sum(amount) AS amount
                  FROM ledger JOIN {_COUNTED} USING (day) GROUP BY ALL ORDER BY ALL""",
    "deliveries": f"""SELECT {_TIME}, day, asset, power_mw, soc_mwh, discharged_mwh, curtailed_mwh
                      FROM deliveries JOIN {_COUNTED} USING (day)""",
    "flows": f"SELECT {_TIME}, day, connection, power_mw FROM flows JOIN {_COUNTED} USING (day)",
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
    "flexible_limits": f"""SELECT {_TIME}, scope, name, value
                           FROM _setpoints JOIN {_COUNTED} USING (day)
                           SEMI JOIN (FROM kpis WHERE kpi = 'restricted_hours') USING (scope)
                           WHERE name IN ('import_mw', 'export_mw') AND isfinite(value)""",
    "trades": f"""SELECT {_TIME}, market, quantity AS mwh
                  FROM ledger JOIN {_COUNTED} USING (day) WHERE item = 'energy'""",
    "calls": f"""SELECT {_TIME}, market, held_mw, delivered_mwh, absorbed_mwh, reserve_shortfall_mwh
                 FROM calls JOIN {_COUNTED} USING (day)""",
    "series": f"SELECT {_TIME}, name, value FROM series",
    "scenarios": f"""SELECT {_TIME}, day, name, min(value) AS low, max(value) AS high,
                            sum(value * weight) AS mean
                     FROM scenarios WHERE day IN (
                         SELECT first(day ORDER BY abs(dayofmonth(day) - 15), day) FROM {_COUNTED}
                         GROUP BY date_trunc('month', day)
                     ) GROUP BY ALL ORDER BY day, name, 1""",
    **{name: table_query(name) for name in ("kpis", "valuation", "cash_flows", "thresholds")},
    **{name: table_query(name) for name in ("statements", "case_valuation", "sensitivities")},
}


def report_html(study: Study, warehouse: Warehouse) -> str:
    """The report on the stored days that are up to date, with any stored comparisons."""
    with warehouse.exclusive_work():
        if warehouse.note("kpis_fingerprint") != current_fingerprint(study, warehouse):
            summarise(study, warehouse)
        with warehouse.transaction():
            frames = {name: read_frame(warehouse, query) for name, query in _QUERIES.items()}
            caveats = read_frame(warehouse, table_query("caveats"))
            units = dict(read_frame(warehouse, "SELECT name, unit FROM _sources").to_numpy())
            outcome, executor = _outcome(frames["kpis"], caveats), Executor(warehouse)
            comparison = stored_comparison(study, outcome, executor)
            sweep = stored_sweep(study, executor)
    return render(Contents(study, outcome, comparison, sweep, units=units, **frames))


def _outcome(kpis: pd.DataFrame, caveats: pd.DataFrame) -> Outcome:
    rows = [Kpi(*row) for row in kpis.itertuples(index=False)]
    return Outcome(rows, [Caveat(*row) for row in caveats.itertuples(index=False)], {})


def write_report(study: Study, warehouse: Warehouse, path: Path) -> None:
    html = report_html(study, warehouse).encode()
    write_whole(path, lambda file: file.write(html))


def home_report(study: Study, home: Home) -> Path:
    """Where every run leaves the report."""
    return home.folder("reports") / f"{slug(study.name)}.html"
