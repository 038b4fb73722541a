"""Projects a study's life from backtest years that are assumed to repeat."""

from collections.abc import Callable

import numpy as np

from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.ageing import life_used, mean_capacity
from wattstack.valuation.cash_flows import TypicalYear, cash_flows
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.projection import Projection
from wattstack.valuation.references import needs_bare_study, without_batteries
from wattstack.valuation.rules import VALUATION_RULES, Appraisal
from wattstack.valuation.years import Year


def typical_year(
    study: Study, years: list[Year], outcome_of: Callable[[Study], Outcome]
) -> TypicalYear:
    """The mean of these backtest years."""
    outcome = outcome_of(study)
    used = {
        name: life_used(
            asset.ageing,
            (cycle for year in years for part in year for cycle in outcome.cycles[name][part]),
            len(years),
        )
        / len(years)
        for name, asset in study.assets.items()
        if asset.ageing
    }
    income = {
        name: outcome.mean("income", years, name) for name in (PORTFOLIO, *study.settled_markets)
    }
    added = {PORTFOLIO: 0.0}
    if needs_bare_study(study):
        bare = outcome_of(without_batteries(study))
        added = {name: own - bare.mean("income", years, name) for name, own in income.items()}
    produced_mwh = outcome.mean("produced_mwh", years)
    total, total_added = income.pop(PORTFOLIO), added.pop(PORTFOLIO)
    for rules in VALUATION_RULES.values():
        income = rules.owners_income(study, income)
    return TypicalYear(total, produced_mwh, total_added, used, income, added)


def projections(appraisal: Appraisal) -> list[Projection]:
    """The study's lives: one for each case and income year. Raises NotValued."""
    return [_repeated(appraisal, year) for year in appraisal.years]


def _repeated(appraisal: Appraisal, year: Year) -> Projection:
    study, finance, life = appraisal.study, appraisal.finance, appraisal.finance.life_years
    typical = typical_year(study, [year], appraisal.outcome_of)
    flows = own = cash_flows(finance, study.assets, typical)
    if baseline := study.baseline():
        theirs = typical_year(baseline, [year], appraisal.outcome_of)
        flows = own.less(cash_flows(finance, baseline.assets, theirs))
    usable_mwh = {
        name: (battery.ceiling_mwh - battery.floor_mwh)
        * (
            mean_capacity(battery.ageing, typical.life_used[name], life)
            if battery.ageing
            else np.ones(life)
        )
        for name, battery in study.parts_of(Battery).items()
    }
    factors = np.ones(life) * (finance.income_factors or 1.0)
    added = typical.added_by_batteries * factors + own.lost_to_ageing[-life:]
    shares = {name: mwh / sum(usable_mwh.values()) for name, mwh in usable_mwh.items()}
    spreads = appraisal.outcome_of(study).spreads_in(year)
    return Projection(
        case=None,
        backtest_year=year,
        weight=1 / len(appraisal.years),
        flows=flows,
        battery_income={n: added * s for n, s in shares.items()} if needs_bare_study(study) else {},
        usable_mwh=usable_mwh,
        day_ahead_spreads={hours: spread * factors for hours, spread in spreads.items()},
    )
