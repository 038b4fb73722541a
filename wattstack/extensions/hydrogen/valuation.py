"""The levelised cost of hydrogen (Biggins §9.3).

A site's own power costs what it would have earned, and the capex of sun and wind is left out. So
are new stacks, water, compression, storage and transport, unless they are in the electrolyser's
costs. The hydrogen price decides the hours of running, and so moves the result.
"""

import math

from wattstack.core.errors import Caveat, InputError
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.study.model import Study
from wattstack.valuation.cash_flows import costs_of
from wattstack.valuation.comparing.references import without_parts
from wattstack.valuation.measures import Measure, discount_factors
from wattstack.valuation.rules import Appraisal, Findings, ValuationRules
from wattstack.valuation.years import NotValued

_TRACE_KG = 0.01

_LCOH_BASIS = Caveat(
    "lcoh_basis",
    PORTFOLIO,
    "`lcoh` holds the electrolysers' capex and opex, and their power: what is bought, and what "
    "could have been sold. Stacks, water, compression and transport count only if they are in "
    "those costs.",
)


class HydrogenValuation(ValuationRules):
    def references(self, study: Study) -> list[Study]:
        # With nothing else on the site, even its fixed fees are paid for the hydrogen's sake.
        if not 0 < len(own := study.parts_of(Electrolyser)) < len(study.written_assets):
            return []
        return [without_parts(study, [*own, *study.parts_of(Hydrogen)])]

    def other_products(self, study: Study) -> list[str]:
        return list(study.parts_of(Electrolyser))

    def measures(self, appraisal: Appraisal) -> list[Measure]:
        if not appraisal.study.parts_of(Electrolyser):
            return []
        try:
            bare = map(appraisal.outcome_of, self.references(appraisal.study))
            return _lcoh(appraisal, sum(each.mean("income", appraisal.years) for each in bare))
        except (NotValued, InputError) as why:
            unit = f"{appraisal.study.currency}/kg"
            return [Measure("lcoh", math.nan, unit, f"There is no LCOH: {why}")]

    def findings(self, appraisal: Appraisal, measures: list[Measure]) -> Findings:
        if (cost := next((m for m in measures if m.kpi == "lcoh"), None)) is None:
            return Findings()
        if cost.note:
            return Findings([Caveat("no_lcoh", PORTFOLIO, cost.note)])
        return Findings([_LCOH_BASIS], beside_npv=f"The LCOH is {cost.value:,.2f} {cost.unit}.")


def _lcoh(appraisal: Appraisal, income_without: float) -> list[Measure]:
    """The price per kg at which the electrolysers, run as in the backtest, add an NPV of zero.

    The cost of their power is the income that the other markets lose because of them.
    """
    study, finance, years = appraisal.study, appraisal.finance, appraisal.years
    outcome = appraisal.outcome_of(study)
    if (made_kg := outcome.mean("hydrogen_kg", years)) < _TRACE_KG:
        raise NotValued("no hydrogen was made.")
    sold = sum(outcome.mean("income", years, name) for name in study.parts_of(Hydrogen))
    other_income = outcome.mean("income", years) - sold
    power_per_kg = (income_without - other_income) / made_kg
    costs = costs_of(finance, study.parts_of(Electrolyser))
    factors = discount_factors(finance.discount_rate, len(costs))
    plant_per_kg = -float(costs @ factors / factors[-finance.life_years :].sum()) / made_kg
    unit = f"{study.currency}/kg"
    return [
        Measure("lcoh", plant_per_kg + power_per_kg, unit),
        Measure("lcoh_of_power", power_per_kg, unit),
    ]
