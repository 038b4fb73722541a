"""The capex and the toll at which the NPV is zero. Tax makes it a curve in both."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattstack.study.blocks.offtake import CapacityContract, Toll
from wattstack.valuation.cash_flows import remaining_value
from wattstack.valuation.financing.operations import Operations, operate
from wattstack.valuation.financing.project import Project
from wattstack.valuation.measures import Measure, discount_factors

_WIDENINGS = 12


def npv(operations: Operations, case: str | None = None) -> float:
    project = operations.project
    factors = discount_factors(project.finance.discount_rate, len(project.years))
    return float((project.mean(operations.cash_flow, case) * factors).sum())


def with_more_capex(project: Project, amount: float) -> Project:
    """The residual value moves with the capex, and replacements do not."""
    returned = amount * remaining_value(project.finance, project.finance.life_years)
    return replace(
        project,
        capex=project.capex - amount * (project.years == 0),
        residual_value=project.residual_value + returned * (project.years == project.years[-1]),
    )


def with_finance(project: Project, **settings: object) -> Project:
    return replace(project, finance=project.finance.model_copy(update=settings))


def break_even_capex(project: Project, currency: str) -> list[Measure]:
    """Empty if more capex does not lower the NPV, as when all of it comes back at no discount."""
    capex = -float(project.mean(project.capex)[0])
    more = _rising_root(lambda amount: -npv(operate(with_more_capex(project, amount))))
    return [] if math.isnan(more) else [Measure("break_even_capex", capex + more, currency)]


def break_even_toll(project: Project, batteries: list[str], currency: str) -> Measure:
    """The price of the project's own tolls, or else of a lifelong one on these batteries."""
    contracts = list(project.finance.offtake)
    note = "The first year's price of the study's tolls, on their own terms."
    if not any(isinstance(contract, Toll) for contract in contracts):
        indexation = project.finance.inflation
        contracts = [c for c in contracts if isinstance(c, CapacityContract)] + [
            Toll(type="toll", asset=name, price_per_mw_year=0, indexation=indexation)
            for name in batteries
        ]
        note = "The first year's price of a toll on all battery power for the whole life"
        note += ", rising with inflation." if indexation else "."

    def npv_at(price: float) -> float:
        priced = [
            c.model_copy(update={"price_per_mw_year": price}) if isinstance(c, Toll) else c
            for c in contracts
        ]
        return npv(operate(with_finance(project, offtake=tuple(priced))))

    if npv_at(0) > 0:
        price, note = math.nan, "The NPV is positive even if the toll pays nothing."
    elif math.isnan(price := _rising_root(npv_at)):
        note = "No toll brings the NPV to zero."
    return Measure("break_even_toll", price, f"{currency}/MW/year", note)


def _rising_root(function: Callable[[float], float]) -> float:
    """Where a rising function is zero, or NaN if it is not found to cross zero."""
    # It is slow to import, and most studies never need it.
    from scipy.optimize import brentq

    if (at_zero := function(0.0)) == 0:
        return 0.0
    far = -at_zero
    for _ in range(_WIDENINGS):
        if np.sign(function(far)) != np.sign(at_zero):
            return float(brentq(function, 0.0, far, xtol=1e-9, rtol=1e-13))
        far *= 4
    return math.nan
