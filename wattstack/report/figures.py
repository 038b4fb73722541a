"""Formats numbers and tables as text."""

import math

import pandas as pd

from wattstack.core.values import PORTFOLIO
from wattstack.valuation.comparing.per_mw import INCOME_PER_MW
from wattstack.valuation.rules import product_kpis

_FIRST = ["income", "simulated_income", INCOME_PER_MW, "rated_mw", "days"]
_OF_SOME_ASSETS = {"produced_mwh", "curtailed_mwh", "consumed_mwh"}
_WHOLE = ("days", "weeks", "steps", "blocks", "spells")


def figure(value: float, unit: str) -> str:
    if math.isnan(value):
        return "n/a"
    if unit == "share":
        return f"{value:.1%}"
    decimals = 0 if unit in _WHOLE else 3 if unit == "MW" else 2
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def kpis_by_year(kpis: pd.DataFrame) -> pd.DataFrame:
    """A row per figure and a column per year, as text: income first, then scope by scope."""
    # The table has a total of 0 even where there is no such asset. A reader has no use for it.
    absent = {*_OF_SOME_ASSETS, *product_kpis()} - set(kpis["kpi"][kpis["scope"] != PORTFOLIO])
    kpis = kpis[~kpis["kpi"].isin(absent)]
    rows = kpis.assign(
        text=[figure(v, u) for v, u in zip(kpis["value"], kpis["unit"], strict=True)]
    )
    table = rows.pivot(index=["scope", "kpi", "unit"], columns="year", values="text").reset_index()
    ranks = [
        (_FIRST.index(kpi) if kpi in _FIRST else len(_FIRST), scope != PORTFOLIO, scope, kpi)
        for scope, kpi in zip(table["scope"], table["kpi"], strict=True)
    ]
    table = table.iloc[sorted(range(len(ranks)), key=ranks.__getitem__)].fillna("")
    table["unit"] = table.pop("unit").replace("share", "")
    return table.rename(columns=str)


def markdown(table: pd.DataFrame) -> str:
    def line(cells: list[object]) -> str:
        texts = (f"{c:.6g}" if isinstance(c, float) else str(c) for c in cells)
        return "| " + " | ".join(_escaped(text) for text in texts) + " |"

    rows = [line(list(row)) for row in table.itertuples(index=False)]
    return "\n".join([line(list(table.columns)), "|" + "---|" * table.shape[1], *rows])


def _escaped(text: str) -> str:
    return "".join(f"\\{c}" if c in "\\`*_[]<>|!#" else c for c in text)
