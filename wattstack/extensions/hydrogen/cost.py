"""The levelised cost of hydrogen (Biggins §9.3)."""

import math
from collections.abc import Mapping, Sequence

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.cash_flows import CashFlows, TypicalYear, cash_flows
from wattstack.valuation.measures import Measure, discount_factors
from wattstack.valuation.outcome import Outcome

Years = Sequence[tuple[int, ...]]
_TRACE_KG = 0.01

LCOH_BASIS = Caveat(
    "lcoh_basis",
    PORTFOLIO,
    "`lcoh` holds the electrolysers' capex and opex, and their power: what is bought, and what "
    "could have been sold. Stacks, water, compression and transport count only if they are in "
    "those costs.",
)


def hydrogen_income(study: Study, outcome: Outcome, years: Years) -> float:
    return sum(outcome.mean("income", years, name) for name in study.parts_of(Hydrogen))


def mean_price_per_kg(study: Study, outcomes: Mapping[float, Outcome], years: Years) -> float:
    """From the first outcome that made any. Each comes under the factor on its price."""
    for factor, outcome in outcomes.items():
        if (made_kg := outcome.mean("hydrogen_kg", years)) >= _TRACE_KG:
            return hydrogen_income(study, outcome, years) / made_kg / factor
    return math.nan


def electrolyser_costs(study: Study, finance: FinanceSettings) -> CashFlows:
    return cash_flows(finance, study.parts_of(Electrolyser), TypicalYear(0, 0, 0, {}))


def no_lcoh(study: Study, why: str) -> list[Measure]:
    return [Measure("lcoh", math.nan, f"{study.currency}/kg", f"There is no LCOH: {why}")]


def lcoh(
    study: Study, finance: FinanceSettings, outcome: Outcome, years: Years, income_without: float
) -> list[Measure]:
    """The price per kg at which the electrolysers, run as in the backtest, add an NPV of zero.

    Their power costs what every other market pays less than it would without them.
    """
    if (made_kg := outcome.mean("hydrogen_kg", years)) < _TRACE_KG:
        return no_lcoh(study, "no hydrogen was made.")
    other_income = outcome.mean("income", years) - hydrogen_income(study, outcome, years)
    power_per_kg = (income_without - other_income) / made_kg
    costs = electrolyser_costs(study, finance).costs
    factors = discount_factors(finance.discount_rate, len(costs))
    plant_per_kg = -float(costs @ factors / factors[-finance.life_years :].sum()) / made_kg
    unit = f"{study.currency}/kg"
    return [
        Measure("lcoh", plant_per_kg + power_per_kg, unit),
        Measure("lcoh_of_power", power_per_kg, unit),
    ]
