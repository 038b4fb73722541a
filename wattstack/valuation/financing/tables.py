"""The statements as the rows of the stored tables. Costs are negative, and balances positive."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wattstack.valuation.financing.exceedance import yearly_revenue
from wattstack.valuation.financing.measures import equity_irr, llcr, min_dscr
from wattstack.valuation.financing.operations import Operations
from wattstack.valuation.financing.project import Life
from wattstack.valuation.financing.sizing import financing_depreciation
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.measures import discount_factors, irr


def mean_cash_flows(operations: Operations) -> dict[str, Any]:
    """The columns of `cash_flows`: the weighted mean of the lives, before any financing."""
    project = operations.project
    columns = {
        "capex": project.capex,
        "income": project.income * project.price_index,
        "lost_to_ageing": project.lost_to_ageing * project.price_index,
        "offtake": operations.revenue - operations.market_income,
        "opex": operations.opex,
        "replacements": operations.replacements,
        "residual_value": operations.residual_value,
        "tax": -operations.debt_free_tax.tax,
        "cash_flow": operations.cash_flow,
    }
    means = {name: project.mean(amounts) + 0.0 for name, amounts in columns.items()}
    factors = discount_factors(project.finance.discount_rate, len(project.years))
    return {"year": project.years, **means, "discounted": means["cash_flow"] * factors}


def statement_rows(books: Statements) -> Iterator[dict[str, Any]]:
    """For each life, the columns of `statements` by year."""
    operations, project, loan = books.operations, books.project, books.loan
    columns = {
        "market_income": operations.market_income,
        "offtake": operations.revenue - operations.market_income,
        "revenue": operations.revenue,
        "contracted_revenue": operations.contracted,
        "opex": operations.opex,
        "ebitda": operations.ebitda,
        "residual_value": operations.residual_value,
        "depreciation": operations.depreciation - financing_depreciation(operations, loan),
        "interest": -loan.interest,
        "tax": -books.tax.tax,
        "net_income": books.net_income,
        "capex": project.capex,
        "replacements": operations.replacements,
        "project_cash_flow": operations.cash_flow,
        "cfads": books.cfads,
        "drawn": loan.drawn,
        "arrangement_fee": -loan.fee,
        "construction_interest": -loan.construction_interest,
        "principal": -loan.principal,
        "dscr": books.dscr(books.cfads),
        "equity_cash_flow": books.equity_cash_flow,
        "fixed_assets": books.fixed_assets,
        "debt_reserve": books.debt_reserve,
        "maintenance_reserve": operations.maintenance_reserve,
        "debt": loan.balance,
        "equity": books.equity,
    }
    years = {"year": project.years, "calendar_year": project.calendar_years}
    by_life = {name: np.broadcast_to(v, project.capex.shape) + 0.0 for name, v in columns.items()}
    for row, life in enumerate(project.lives):
        yield _named(life) | years | {name: amounts[row] for name, amounts in by_life.items()}


def case_rows(books: Statements) -> Iterator[dict[str, Any]]:
    """For each life, the row of `case_valuation`."""
    operations, project = books.operations, books.project
    factors = discount_factors(project.finance.discount_rate, len(project.years))
    revenue = yearly_revenue(operations)
    for row, life in enumerate(project.lives):
        to_owners = equity_irr(books.equity_cash_flow[row]).value
        yield _named(life) | {
            "revenue_per_year": float(revenue[row]),
            "npv": float((operations.cash_flow[row] * factors).sum()),
            "irr": irr(operations.cash_flow[row]).value,
            "equity_irr": to_owners if project.finance.debt else np.nan,
            "min_dscr": min_dscr(books, books.cfads[row]),
            "llcr": llcr(books, books.cfads[row]),
        }


def _named(life: Life) -> dict[str, Any]:
    return {"case_name": life.case, "backtest_year": life.backtest_year, "weight": life.weight}
