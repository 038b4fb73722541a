"""A sweep's rows as a table: in full, and as a few columns of text."""

import sys
from typing import Any

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from wattstack.report.figures import figure
from wattstack.study.loading.variants import as_text, value_at
from wattstack.valuation.comparing.per_mw import INCOME_PER_MW
from wattstack.valuation.ranking import Row, Verdict
from wattstack.valuation.rules import KPI_RULES


def _leading_kpis() -> list[str]:
    added = [kpi for kpi, rule in KPI_RULES.items() if rule.in_sweep_summary]
    lenders = ["debt", "equity_irr", "worst_dscr"]
    money = ["income", INCOME_PER_MW, "npv", "irr", "payback_years", *lenders, *added]
    return [*money, "cycles", "curtailed_mwh", "overload_mwh", "days"]


def full_table(rows: list[Row], verdict: Verdict) -> pa.Table:
    columns = {"variant": pa.array([row.name for row in rows])}
    named = dict.fromkeys(("income", *(name for row in rows for name in row.figures)))
    for path in dict.fromkeys(path for row in rows for path in row.changes):
        # Only a wrong path can have the name of another column.
        if path not in ("variant", *named, "rank", "best", "error", "caveats"):
            columns[path] = _settings([_setting(row, path) for row in rows])
    first = _leading_kpis()
    for name in sorted(named, key=lambda n: (first.index(n) if n in first else 99, "." in n, n)):
        values = [row.figures.get(name) for row in rows]
        columns[name] = pa.array(values, pa.float64(), from_pandas=True)
    columns["rank"] = pa.array([verdict.place(row.name) for row in rows], pa.int32())
    columns["best"] = pa.array([row.name == verdict.best for row in rows])
    columns["error"] = pa.array([row.error for row in rows], pa.string())
    columns["caveats"] = pa.array([" ".join(c.message for c in row.caveats) for row in rows])
    return pa.table(columns)


def _setting(row: Row, path: str) -> Any:
    """The value that the variant ran with, whether it changed it or not."""
    if row.changes.get(path) is not None or row.study is None:
        return row.changes.get(path)
    try:
        value = value_at(row.study, path)
    except LookupError:
        return None
    return "kept" if isinstance(value, BaseModel | dict | tuple) else value


def _settings(values: list[Any]) -> pa.Array:
    given = [value for value in values if value is not None]
    if all(type(value) in (int, float) and abs(value) <= sys.float_info.max for value in given):
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    return pa.array([None if value is None else as_text(value) for value in values], pa.string())


def short_table(rows: list[Row], verdict: Verdict) -> pd.DataFrame:
    units = {name: unit for row in rows for name, unit in row.units.items()}
    table = {"variant": [row.name for row in rows]}
    for name in dict.fromkeys((*_leading_kpis(), verdict.kpi)):
        if unit := units.get(name):
            title = name if unit == "share" or unit.lower() in name else f"{name} ({unit})"
            title = unit if name == INCOME_PER_MW else title
            table[title] = [
                figure(row.figures[name], unit) if name in row.figures else "" for row in rows
            ]
    table["rank"] = [str(verdict.place(row.name) or "") for row in rows]
    table["result"] = [
        "failed" if row.error else "best" if row.name == verdict.best else "" for row in rows
    ]
    return pd.DataFrame(table)


def market_table(rows: list[Row]) -> pd.DataFrame:
    """Each variant's income by market, as text. Empty unless several markets have any."""
    names = dict.fromkeys(name for row in rows if row.study for name in row.study.settled_markets)
    incomes = {name: [row.figures.get(f"{name}.income") for row in rows] for name in names}
    columns = {
        f"{name}.income" if name == "variant" else name: [
            "" if income is None else figure(income, "") for income in own
        ]
        for name, own in incomes.items()
        if any(round(income or 0, 2) for income in own)
    }
    if len(columns) < 2:
        return pd.DataFrame()
    return pd.DataFrame({"variant": [row.name for row in rows], **columns})
