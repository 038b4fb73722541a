"""The project before any loan: its revenue, costs and tax in nominal money."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.valuation.financing.offtake import Settlement, fixed_charges, settle
from wattstack.valuation.financing.project import Project, previous
from wattstack.valuation.financing.tax import TaxAccount, depreciation, tax_account, tax_settings


@dataclass(frozen=True)
class Operations:
    """By life and year, in nominal money. Costs are negative."""

    project: Project
    market_income: Floats
    settlements: list[Settlement]
    revenue: Floats
    """The income from the markets, after all contracts."""
    gross_revenue: Floats
    """The same before fixed charges, such as a grid fee."""
    contracted: Floats
    """By year, the part of the revenue that contracts make certain."""
    opex: Floats
    ebitda: Floats
    replacements: Floats
    residual_value: Floats
    depreciation: Floats
    debt_free_tax: TaxAccount
    """The tax as if there were no loan."""
    cash_flow: Floats
    """After that tax, and before any financing. The NPV and IRR are those of this."""
    maintenance_reserve: Floats
    """What is saved for later replacements, at each year's end."""
    cash_before_tax: Floats
    """The cash flow available for debt service (CFADS), before tax."""


def operate(project: Project) -> Operations:
    index, settlements = project.price_index, settle(project)
    market_income = (project.income + project.lost_to_ageing) * index
    revenue = sum((each.net for each in settlements), market_income)
    opex, replacements = project.opex * index, project.replacements * index
    ebitda, residual_value = revenue + opex, project.residual_value * index
    written_off = depreciation(project, project.capex + replacements)
    tax = tax_account(ebitda + written_off + residual_value, tax_settings(project))
    reserve = _maintenance_reserve(project, -replacements)
    return Operations(
        project=project,
        market_income=market_income,
        settlements=settlements,
        revenue=revenue,
        gross_revenue=revenue + fixed_charges(project),
        contracted=sum((each.fixed for each in settlements), np.zeros(len(index))),
        opex=opex,
        ebitda=ebitda,
        replacements=replacements,
        residual_value=residual_value,
        depreciation=written_off,
        debt_free_tax=tax,
        cash_flow=project.capex + ebitda + replacements + residual_value - tax.tax,
        maintenance_reserve=reserve,
        cash_before_tax=ebitda + replacements + previous(reserve) - reserve,
    )


def saving_years(project: Project) -> Floats:
    """Over how many years of operation a replacement in each year is saved for."""
    debt = project.finance.debt
    most = debt.maintenance_reserve_years if debt else 1
    return np.clip(project.operating_year, 1, most).astype(float)


def _maintenance_reserve(project: Project, costs: Floats) -> Floats:
    """A cost that is k years ahead, and is saved for over n years, is 1 − k/n saved."""
    reserve = np.zeros_like(costs)
    for year, count in enumerate(saving_years(project)):
        for ahead in range(1, int(count)):
            reserve[:, year - ahead] += costs[:, year] * (1 - ahead / count)
    return reserve
