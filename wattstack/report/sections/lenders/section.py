"""The report's section for lenders."""

import math
from typing import Any

import pandas as pd

from wattstack.report.charts import json_numbers
from wattstack.report.contents import Contents, Section
from wattstack.report.tables import measure_tiles, money

LENDER_MEASURES = {
    "debt": "Debt",
    "gearing": "Gearing",
    "equity_irr": "Equity IRR",
    "min_dscr": "Lowest DSCR",
    "worst_dscr": "In the worst case",
    "llcr": "LLCR",
    "p50_revenue_one_year": "P50 revenue, one year",
    "p90_revenue_one_year": "P90 revenue, one year",
    "p50_revenue_life": "P50 revenue, lifetime",
    "p90_revenue_life": "P90 revenue, lifetime",
    "break_even_toll": "Break-even toll",
}
ASSUMPTIONS = {
    "market_income": "Market income",
    "capex": "Capex",
    "opex": "Opex",
    "replacements": "Replacements",
    "offtake_prices": "Contract prices",
    "discount_rate": "Discount rate",
    "inflation": "Inflation",
    "tax_rate": "Tax rate",
    "interest_rate": "Interest rate",
}
_RATES = ("discount_rate", "inflation", "tax_rate", "interest_rate")
_STATEMENT = {
    "revenue": "Revenue",
    "contracted_revenue": "Of which contracted",
    "ebitda": "EBITDA",
    "replacements": "Replacements",
    "tax": "Tax",
    "cfads": "CFADS",
    "interest": "Interest",
    "principal": "Repaid",
    "equity_cash_flow": "To the owners",
    "debt": "Loan",
}


def describe_change(assumption: str, change: float) -> str:
    unit = " pt" if assumption in _RATES else "%"
    return f"{round(100 * change, 2) + 0.0:+g}{unit}".replace("-", "−")


def _build(contents: Contents) -> dict[str, Any] | None:
    """None for a study without statements."""
    rows, currency = contents.statements, contents.study.currency
    if rows.empty:
        return None
    tiles = measure_tiles(contents, LENDER_MEASURES)
    of_revenue = [tile for tile in tiles if "revenue" in tile.key or "toll" in tile.key]
    mean = _weighted_mean(rows)
    return {
        "loan_tiles": [tile for tile in tiles if tile not in of_revenue],
        "revenue_tiles": of_revenue,
        "has_loan": bool(mean["debt"].any()),
        "has_cfads": bool(rows["cfads"].any()),
        "funding": _sources_and_uses(mean, currency),
        "cases": case_table(contents.case_valuation, currency),
        "statement": _statement(mean),
        "sensitivities": _sensitivity_table(contents.sensitivities, currency),
        "chart": _chart(contents, mean),
    }


def _years(rows: pd.DataFrame) -> "pd.Series[int]":
    return rows["calendar_year"].fillna(rows["year"]).astype(int)


def _weighted_mean(rows: pd.DataFrame) -> pd.DataFrame:
    amounts = rows.loc[:, "market_income":].drop(columns="dscr")
    return amounts.mul(rows["weight"], axis=0).groupby(_years(rows)).sum()


def _life_names(rows: pd.DataFrame) -> list[str]:
    """The case, the backtest year, or both: whichever tells the lives apart."""
    cases, years = rows["case_name"], rows["backtest_year"]
    if cases.isna().all():
        return list(years)
    return list(cases if years.nunique() == 1 else cases + ", " + years)


def _shown(value: float, form: str) -> str:
    return "none" if math.isnan(value) else format(value, form).replace("-", "−")


def _returns(rows: pd.DataFrame, currency: str) -> dict[str, list[str]]:
    forms = {
        "irr": ("IRR", ".1%"),
        "equity_irr": ("Equity IRR", ".1%"),
        "min_dscr": ("Lowest DSCR", ".2f"),
        "llcr": ("LLCR", ".2f"),
    }
    return {f"NPV ({currency})": list(map(money, rows["npv"]))} | {
        title: [_shown(value, form) for value in rows[name]]
        for name, (title, form) in forms.items()
        if name in rows and rows[name].notna().any()
    }


def case_table(cases: pd.DataFrame, currency: str) -> pd.DataFrame:
    """The table `case_valuation` as text."""
    columns = {
        "Case": _life_names(cases),
        "Weight": [f"{weight:.1%}" for weight in cases["weight"]],
        f"Real revenue ({currency}/year)": list(map(money, cases["revenue_per_year"])),
    }
    return pd.DataFrame(columns | _returns(cases, currency))


def _sensitivity_table(rows: pd.DataFrame, currency: str) -> pd.DataFrame:
    columns = {
        "Assumption": [ASSUMPTIONS[name] for name in rows["assumption"]],
        "Change": list(map(describe_change, rows["assumption"], rows["change"])),
    }
    return pd.DataFrame(columns | _returns(rows, currency))


def _sources_and_uses(mean: pd.DataFrame, currency: str) -> pd.DataFrame:
    uses = {
        "Capex": -mean["capex"].sum(),
        "Arrangement fee": -mean["arrangement_fee"].sum(),
        "Construction interest": -mean["construction_interest"].sum(),
        "Debt service reserve": mean["debt_reserve"].iloc[0],
    }
    rows = {name: amount for name, amount in uses.items() if amount}
    rows |= {
        "Uses": sum(uses.values()),
        "From the loan": -mean["principal"].sum(),
        "From the owners": -mean["equity_cash_flow"].iloc[0],
    }
    return pd.DataFrame({"Sources and uses": list(rows), currency: list(map(money, rows.values()))})


def _statement(mean: pd.DataFrame) -> pd.DataFrame:
    shown = {title: mean[name].map(money) for name, title in _STATEMENT.items() if mean[name].any()}
    return pd.DataFrame({"Year": mean.index.astype(str), **shown})


def _chart(contents: Contents, mean: pd.DataFrame) -> dict[str, Any]:
    finance, rows = contents.study.finance, contents.statements
    assert finance is not None
    life, count = finance.life_years, len(mean)
    lives = [rows.iloc[first : first + count].tail(life) for first in range(0, len(rows), count)]
    names = _life_names(contents.case_valuation)
    npv = contents.valuation.set_index("kpi")["value"]["npv"]
    moved = contents.sensitivities.groupby("assumption", sort=False)
    return {
        "years": mean.index[-life:].tolist(),
        "yearTitle": "Year" if finance.first_year else "Years since the capex",
        "interest": json_numbers(-mean["interest"].tail(life)),
        "principal": json_numbers(-mean["principal"].tail(life)),
        "lives": [
            {"name": name, "cfads": json_numbers(own["cfads"]), "dscr": json_numbers(own["dscr"])}
            for name, own in zip(names, lives, strict=True)
        ],
        "npv": npv,
        "tornado": [
            {
                "name": ASSUMPTIONS[str(name)],
                "changes": [describe_change(str(name), change) for change in pair["change"]],
                "npvs": json_numbers(pair["npv"]),
            }
            for name, pair in moved
            if pair["npv"].nunique() > 1
        ],
    }


LENDERS = Section("wattstack.report.sections.lenders", "valuation", _build)
