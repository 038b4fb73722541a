"""The cash waterfall, the income statement and the balance sheet of each life, with one loan."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.valuation.financing.loan import Loan, no_loan
from wattstack.valuation.financing.operations import Operations, operate
from wattstack.valuation.financing.project import Project, previous
from wattstack.valuation.financing.sizing import (
    cfads,
    financing_depreciation,
    operating_tax,
    solve,
    tax_with,
)
from wattstack.valuation.financing.tax import TaxAccount

_NO_SERVICE = 1e-9
"""Debt service below this share of the loan is rounding noise, and has no cover ratio."""


@dataclass(frozen=True)
class Statements:
    """By life and year, in nominal money. Balances are those at a year's end."""

    operations: Operations
    loan: Loan
    tax: TaxAccount
    cfads: Floats
    cash_after_service: Floats
    """Before anything goes into the debt service reserve, or comes out of it."""
    debt_reserve: Floats
    equity_cash_flow: Floats
    """Distributions to the owners, less what they pay in."""
    net_income: Floats
    fixed_assets: Floats
    equity: Floats

    @property
    def project(self) -> Project:
        return self.operations.project

    def dscr(self, cfads: Floats) -> Floats:
        """CFADS ÷ (interest + principal). NaN in a year without debt service."""
        service = self.loan.service
        return cfads / np.where(service > _NO_SERVICE * self.loan.amount, service, np.nan)


def statements(project: Project) -> Statements:
    """The statements with the loan that the settings give. Raises NotValued."""
    operations, debt = operate(project), project.finance.debt
    return served(operations, solve(operations, debt)[-1].loan if debt else no_loan(project))


def served(operations: Operations, loan: Loan) -> Statements:
    """The statements with this loan. The owners get all cash that is left, and fill any gap."""
    project, tax = operations.project, tax_with(operations, loan)
    invested = project.capex - loan.fee
    from_operations = operations.cash_before_tax - tax.tax + operations.residual_value
    cash = invested + loan.drawn + from_operations - loan.service
    reserve = _debt_reserve(project, loan, cash)
    to_owners = cash + previous(reserve) - reserve
    net_income = tax.profit - tax.tax
    added = loan.construction_interest - invested - operations.replacements
    written_off = financing_depreciation(operations, loan) - operations.depreciation
    return Statements(
        operations=operations,
        loan=loan,
        tax=tax,
        cfads=cfads(operations, operating_tax(operations, loan)),
        cash_after_service=cash,
        debt_reserve=reserve,
        equity_cash_flow=to_owners,
        net_income=net_income,
        fixed_assets=(added - written_off).cumsum(axis=1),
        equity=(net_income - to_owners).cumsum(axis=1),
    )


def _debt_reserve(project: Project, loan: Loan, cash: Floats) -> Floats:
    """It is funded with the capex, drawn in a shortfall, and filled before the owners are paid."""
    reserve = loan.reserve_target + np.zeros_like(cash)
    for year in project.years[project.start :]:
        reserve[:, year] = np.clip(reserve[:, year - 1] + cash[:, year], 0, reserve[:, year])
    return reserve
