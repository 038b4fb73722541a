"""A loan's schedule, and the largest one that a cash flow can serve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.study.blocks.financing import Debt
from wattstack.valuation.financing.project import Project, following, previous
from wattstack.valuation.years import NotValued


@dataclass(frozen=True)
class Loan:
    """By year, in nominal money. All amounts are positive."""

    amount: float
    """What is owed as operation begins, with the construction interest."""
    drawn: Floats
    construction_interest: Floats
    fee: Floats
    interest: Floats
    principal: Floats
    balance: Floats
    """At each year's end."""
    reserve_target: Floats
    """What the debt service reserve account should hold at each year's end."""

    @property
    def service(self) -> Floats:
        return self.interest + self.principal

    @property
    def financing_costs(self) -> float:
        """The fee and the construction interest. They are written off like the capex."""
        return float(self.fee.sum() + self.construction_interest.sum())

    @property
    def further_uses(self) -> float:
        """What must be funded besides the capex."""
        return self.financing_costs + float(self.reserve_target[0])


class Sizing(NamedTuple):
    """The steps from a cash flow to a loan. Arrays are by year."""

    affordable: Floats
    """The most debt service that each year allows."""
    most_owed: Floats
    """The most that may be owed as each year begins, to be repaid from then on."""
    unscaled: Floats
    """What is owed as each year begins, before the limit on gearing."""
    scale: float

    @property
    def owed(self) -> Floats:
        return self.scale * self.unscaled


def no_loan(project: Project) -> Loan:
    return Loan(0.0, *np.zeros((7, len(project.years))))


def construction_growth(project: Project, debt: Debt) -> Floats:
    """What 1 that is drawn has grown to by the end of each year of building, and 0 after those.

    It is drawn evenly through the first year, and so bears half a year's interest in it.
    """
    rate, building = debt.construction_interest_rate, project.operating_year < 1
    return np.where(building, (1 + rate / 2) * (1 + rate) ** (project.years * building), 0.0)


def loan_of(project: Project, debt: Debt, owed: Floats) -> Loan:
    """The loan of which `owed` is outstanding as each year of operation begins."""
    amount, growth = float(owed[project.start]), construction_growth(project, debt)
    first_year, building = project.years == 0, project.operating_year < 1
    drawn = amount / growth[project.start - 1]
    balance = np.where(building, drawn * growth, following(owed))
    interest, principal = debt.interest_rate * owed, np.where(building, 0.0, owed - balance)
    service = interest + principal
    next_service = np.where(building, service[project.start], following(service))
    return Loan(
        amount=amount,
        drawn=drawn * first_year,
        construction_interest=building * (balance - previous(balance) - drawn * first_year),
        fee=debt.arrangement_fee * amount * first_year,
        interest=interest,
        principal=principal,
        balance=balance,
        reserve_target=debt.reserve_months / 12 * next_service,
    )


def size(project: Project, debt: Debt, cfads: Floats, contracted_share: Floats) -> Sizing:
    """The largest loan that keeps the cover ratios and the gearing."""
    affordable = _affordable_service(project, debt, cfads, contracted_share)
    most_owed = _most_owed(affordable, debt.interest_rate) * (project.operating_year >= 1)
    # No principal is negative, so a balance never rises to what later years could repay.
    unscaled = most_owed.copy()
    unscaled[project.start :] = np.minimum.accumulate(most_owed[project.start :])
    scale = _gearing_scale(project, debt, loan_of(project, debt, unscaled))
    return Sizing(affordable, most_owed, unscaled, scale)


def service_per_cfads(debt: Debt, contracted_share: Floats) -> Floats:
    """contracted share ÷ its DSCR + merchant share ÷ its DSCR. Without a DSCR it is 1."""
    merchant = debt.dscr or 1.0
    return contracted_share / (debt.contracted_dscr or merchant) + (1 - contracted_share) / merchant


def _affordable_service(
    project: Project, debt: Debt, cfads: Floats, contracted_share: Floats
) -> Floats:
    """Sculpted service follows the cash flow. An annuity is sized by its weakest year."""
    term = project.during(range(1, debt.years + 1))
    service = np.maximum(cfads, 0) * service_per_cfads(debt, contracted_share)
    if debt.repayment == "annuity":
        return np.asarray(term * (service[term].min() if debt.dscr else 1.0))
    return np.asarray(term * service)


def _most_owed(service: Floats, rate: float) -> Floats:
    """The present value of the remaining service, but at most what a year can pay interest on."""
    owed, later = np.zeros_like(service), 0.0
    for year in reversed(range(len(service))):
        later = (later + service[year]) / (1 + rate)
        later = owed[year] = min(later, service[year] / rate) if rate else later
    return owed


def _gearing_scale(project: Project, debt: Debt, loan: Loan) -> float:
    """The factor s at which s · loan = gearing · (capex + s · further uses).

    With a DSCR the smaller loan wins, so it is at most 1.
    """
    capex = max(-float(project.mean(project.capex)[0]), 0.0)
    for_capex = loan.amount - debt.max_gearing * loan.further_uses
    if for_capex > 0:
        scale = debt.max_gearing * capex / for_capex
        return min(scale, 1.0) if debt.dscr else scale
    if loan.amount:
        raise NotValued(
            "the loan's fee, construction interest and reserve would use up all of it. Lower them "
            "under `finance.debt`."
        )
    return 0.0
