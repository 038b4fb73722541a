"""How the results move with each main assumption, for a tornado chart."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from wattstack.core.arrays import Floats
from wattstack.study.blocks.offtake import PricedOfftake
from wattstack.valuation.financing.break_even import npv, with_finance, with_more_capex
from wattstack.valuation.financing.loan import loan_of
from wattstack.valuation.financing.measures import equity_irr, min_dscr
from wattstack.valuation.financing.operations import operate
from wattstack.valuation.financing.project import Project, previous
from wattstack.valuation.financing.statements import Statements, served

_AMOUNT_STEP, _RATE_STEP, _TAX_STEP = 0.1, 0.01, 0.05


class Sensitivity(NamedTuple):
    assumption: str
    change: float
    """A share of an amount, or what is added to a rate."""
    npv: float
    equity_irr: float
    min_dscr: float


def sensitivities(books: Statements) -> list[Sensitivity]:
    """Each assumption down and up, with the widest swing in the NPV first.

    The loan and its repayments are held, as they are once signed. Nothing is dispatched again.
    """
    pairs = [
        [_result(books, name, change, changed(change)) for change in changes]
        for name, changes, changed in _assumptions(books.project)
    ]
    pairs.sort(key=lambda pair: -abs(pair[1].npv - pair[0].npv))
    return [row for pair in pairs for row in pair]


def _result(books: Statements, name: str, change: float, project: Project) -> Sensitivity:
    operations = operate(project)
    if (debt := project.finance.debt) is None:
        return Sensitivity(name, change, npv(operations), math.nan, math.nan)
    owed = previous(books.loan.balance) * (project.operating_year >= 1)
    held = served(operations, loan_of(project, debt, owed))
    return Sensitivity(
        name,
        change,
        npv(operations),
        equity_irr(project.mean(held.equity_cash_flow)).value,
        min_dscr(held, project.mean(held.cfads, debt.sizing_case)),
    )


def _assumptions(
    project: Project,
) -> Iterator[tuple[str, tuple[float, float], Callable[[float], Project]]]:
    """Those that the project has, each with its two changes and the project after a change."""
    finance, shares = project.finance, (-_AMOUNT_STEP, _AMOUNT_STEP)

    def around(rate: float, step: float, least: float, most: float) -> tuple[float, float]:
        return max(-step, least - rate), min(step, most - rate)

    yield "market_income", shares, lambda by: _with_market_income(project, 1 + by)
    if capex := -float(project.mean(project.capex)[0]):
        yield "capex", shares, lambda by: with_more_capex(project, by * capex)
    if project.opex.any():
        yield "opex", shares, lambda by: replace(project, opex=project.opex * (1 + by))
    if project.replacements.any():
        yield "replacements", shares, lambda by: _with_replacements(project, 1 + by)
    if any(isinstance(contract, PricedOfftake) for contract in finance.offtake):
        yield "offtake_prices", shares, lambda by: _with_offtake_prices(project, 1 + by)
    yield (
        "discount_rate",
        around(finance.discount_rate, _RATE_STEP, (finance.discount_rate - 1) / 2, math.inf),
        lambda by: with_finance(project, discount_rate=finance.discount_rate + by),
    )
    if finance.inflation:
        yield (
            "inflation",
            (-_RATE_STEP, _RATE_STEP),
            lambda by: with_finance(project, inflation=finance.inflation + by),
        )
    if tax := finance.tax:
        yield (
            "tax_rate",
            around(tax.rate, _TAX_STEP, 0, 1),
            lambda by: with_finance(project, tax=tax.model_copy(update={"rate": tax.rate + by})),
        )
    if debt := finance.debt:
        yield (
            "interest_rate",
            around(debt.interest_rate, _RATE_STEP, 0, math.inf),
            lambda by: with_finance(
                project, debt=debt.model_copy(update={"interest_rate": debt.interest_rate + by})
            ),
        )


def _with_market_income(project: Project, factor: float) -> Project:
    """Contracts are settled on the changed income, so a toll or a floor softens the change."""

    def scaled(amounts: Floats, fixed: Floats) -> Floats:
        return fixed + (amounts - fixed) * factor

    batteries = project.battery_income.items()
    return replace(
        project,
        income=scaled(project.income, project.fixed_income),
        lost_to_ageing=project.lost_to_ageing * factor,
        battery_income={name: scaled(own, project.battery_fees[name]) for name, own in batteries},
        day_ahead_spreads={hours: own * factor for hours, own in project.day_ahead_spreads.items()},
    )


def _with_replacements(project: Project, factor: float) -> Project:
    """Their part of the residual value moves with them."""
    of_replacements = with_more_capex(project, float(project.mean(project.capex)[0])).residual_value
    residual_value = project.residual_value + (factor - 1) * of_replacements
    return replace(
        project, replacements=project.replacements * factor, residual_value=residual_value
    )


def _with_offtake_prices(project: Project, factor: float) -> Project:
    contracts = [
        c.model_copy(update={"price_per_mw_year": c.price_per_mw_year * factor})
        if isinstance(c, PricedOfftake)
        else c
        for c in project.finance.offtake
    ]
    return with_finance(project, offtake=tuple(contracts))
