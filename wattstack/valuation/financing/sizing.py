"""Sizes the loan. Tax depends on interest, interest on the loan, and the loan on tax."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.study.blocks.financing import Debt
from wattstack.valuation.financing.loan import Loan, Sizing, loan_of, no_loan, size
from wattstack.valuation.financing.operations import Operations
from wattstack.valuation.financing.tax import TaxAccount, depreciation, tax_account, tax_settings
from wattstack.valuation.years import NotValued

_MOST_PASSES = 500
_SETTLED = 1e-11
"""Two passes agree if no balance differs by more than this share of the loan."""


class Pass(NamedTuple):
    tax: TaxAccount
    """The `operating_tax` with the loan of the pass before."""
    cfads: Floats
    """By year, the cash flow that sizes this pass's loan."""
    sizing: Sizing
    loan: Loan


def financing_depreciation(operations: Operations, loan: Loan) -> Floats:
    project = operations.project
    return depreciation(project, loan.financing_costs * (project.years == 0))


def _profit(operations: Operations, loan: Loan) -> Floats:
    deducted = loan.interest + financing_depreciation(operations, loan)
    return operations.debt_free_tax.profit - deducted


def tax_with(operations: Operations, loan: Loan) -> TaxAccount:
    return tax_account(_profit(operations, loan), tax_settings(operations.project))


def operating_tax(operations: Operations, loan: Loan) -> TaxAccount:
    """The tax without the residual value. CFADS leaves that out, and so the tax on it too."""
    profit = _profit(operations, loan) - operations.residual_value
    return tax_account(profit, tax_settings(operations.project))


def cfads(operations: Operations, tax: TaxAccount) -> Floats:
    """By life and year, the cash flow available for debt service, given the `operating_tax`."""
    debt = operations.project.finance.debt
    before_tax = debt is not None and debt.sized_on == "before_tax"
    return operations.cash_before_tax - (0 if before_tax else tax.tax)


def contracted_share(operations: Operations, debt: Debt) -> Floats:
    """By year, the share of the sizing case's revenue that is certain. Costs are split by it.

    A grid fee is such a cost. Netted off the revenue, it would pass merchant income off as certain.
    """
    revenue = operations.project.mean(operations.gross_revenue, debt.sizing_case)
    return np.minimum(ratio(operations.contracted, revenue), 1)


def passes(operations: Operations, debt: Debt) -> Iterator[Pass]:
    """Ever better loans, without end. The first is sized on the tax of a project without debt."""
    project, share = operations.project, contracted_share(operations, debt)
    loan = no_loan(project)
    while True:
        tax = operating_tax(operations, loan)
        available = project.mean(cfads(operations, tax), debt.sizing_case)
        sizing = size(project, debt, available, share)
        loan = loan_of(project, debt, sizing.owed)
        yield Pass(tax, available, sizing, loan)


def solve(operations: Operations, debt: Debt) -> list[Pass]:
    """The passes up to the first that changes nothing. Raises NotValued."""
    done: list[Pass] = []
    for each in islice(passes(operations, debt), _MOST_PASSES):
        done.append(each)
        if len(done) > 1:
            change = np.abs(each.loan.balance - done[-2].loan.balance).max()
            if change <= _SETTLED * each.loan.amount:
                return done
    raise NotValued(
        "the loan and the tax that it saves do not settle on one size. Give "
        "`finance.debt.sized_on: before_tax`."
    )
