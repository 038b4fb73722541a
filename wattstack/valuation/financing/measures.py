"""What owners and lenders read off the statements."""

import math

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.valuation.financing.break_even import break_even_capex, npv
from wattstack.valuation.financing.operations import Operations
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.measures import Measure, irr, payback

_NO_LOAN = "There is no loan."


def project_measures(operations: Operations, currency: str) -> list[Measure]:
    """Of the weighted mean of the lives' cash flows, each after its own contracts and tax."""
    project = operations.project
    cash_flow = project.mean(operations.cash_flow)
    return [
        Measure("npv", npv(operations), currency),
        irr(cash_flow),
        payback(cash_flow),
        Measure("capex", 0.0 - float(project.mean(project.capex)[0]), currency),
        *break_even_capex(project, currency),
    ]


def lender_measures(books: Statements, currency: str) -> list[Measure]:
    """The cover ratios are those of the sizing case, but `worst_dscr` is the lowest of any life."""
    project, loan = books.project, books.loan
    if (debt := project.finance.debt) is None:
        return []
    cfads, note = project.mean(books.cfads, debt.sizing_case), "" if loan.amount else _NO_LOAN
    return [
        Measure("debt", loan.amount, currency),
        Measure("gearing", loan.amount / total_uses(books) if loan.amount else 0.0, "share"),
        equity_irr(project.mean(books.equity_cash_flow)),
        Measure("min_dscr", min_dscr(books, cfads), "times", note),
        Measure("worst_dscr", min_dscr(books, books.cfads), "times", note),
        Measure("llcr", llcr(books, cfads), "times", note),
    ]


def total_uses(books: Statements) -> float:
    return books.loan.further_uses - float(books.project.mean(books.project.capex)[0])


def equity_irr(equity_cash_flow: Floats) -> Measure:
    return irr(equity_cash_flow)._replace(kpi="equity_irr")


def min_dscr(books: Statements, cfads: Floats) -> float:
    return float(np.nanmin(books.dscr(cfads))) if books.loan.amount else math.nan


def llcr(books: Statements, cfads: Floats) -> float:
    """The present value of the CFADS until maturity, at the loan's rate, over the loan.

    It is taken as operation begins, and leaves out the reserve account.
    """
    project, debt = books.project, books.project.finance.debt
    if debt is None or not books.loan.amount:
        return math.nan
    term = project.during(range(1, debt.years + 1))
    present = cfads[term] / (1 + debt.interest_rate) ** project.operating_year[term]
    return float(present.sum() / books.loan.amount)
