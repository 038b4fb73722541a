"""Projects a study's life from backtest years that are assumed to repeat."""

from collections.abc import Callable

from wattstack.core.values import PORTFOLIO
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.batteries.ageing import life_used
from wattstack.valuation.cash_flows import TypicalYear, battery_years, cash_flows, scaled
from wattstack.valuation.comparing.references import needs_bare_study, without_batteries
from wattstack.valuation.lives.support import fully_supported, support_factors
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.projection import Projection, shared_by_energy, usable_energy
from wattstack.valuation.rules import Appraisal, owners_income
from wattstack.valuation.years import Year


def typical_year(
    study: Study,
    finance: FinanceSettings,
    years: list[Year],
    outcome_of: Callable[[Study], Outcome],
) -> TypicalYear:
    """The mean of these backtest years."""
    run = fully_supported(study)
    outcome = outcome_of(run)
    factors = support_factors(study, finance, years, outcome)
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
        bare = outcome_of(without_batteries(run))
        added = {name: own - bare.mean("income", years, name) for name, own in income.items()}
    produced_mwh = outcome.mean("produced_mwh", years)
    total, total_added = income.pop(PORTFOLIO), added.pop(PORTFOLIO)
    fixed = [name for name, market in study.settled_markets.items() if market.is_fixed]
    return TypicalYear(
        income=total,
        produced_mwh=produced_mwh,
        added_by_batteries=total_added,
        life_used=used,
        market_income=owners_income(study, income),
        market_added_by_batteries=added,
        fixed_markets=fixed,
        fixed_income=sum(income[name] for name in fixed),
        fixed_added_by_batteries=sum(added.get(name, 0.0) for name in fixed),
        support_factors=factors,
        support_income={name: income[name] for name in factors},
    )


def projections(appraisal: Appraisal) -> list[Projection]:
    """The study's lives: one for each case and income year. Raises NotValued."""
    return list(appraisal.dispatched) or [_repeated(appraisal, year) for year in appraisal.years]


def _repeated(appraisal: Appraisal, year: Year) -> Projection:
    study, finance, life = appraisal.study, appraisal.finance, appraisal.finance.life_years
    typical = typical_year(study, finance, [year], appraisal.outcome_of)
    flows = own = cash_flows(finance, study.assets, typical)
    if baseline := study.baseline():
        theirs = typical_year(baseline, finance, [year], appraisal.outcome_of)
        flows = own.less(cash_flows(finance, baseline.assets, theirs))
    usable_mwh = usable_energy(study, battery_years(finance, study.assets, typical), life)
    added = typical.yearly_added(finance) + own.lost_to_ageing[-life:]
    bare_fees = sum(
        typical.market_income[name] - typical.market_added_by_batteries.get(name, 0.0)
        for name in typical.fixed_markets
        if name in typical.market_income
    )
    added_fees = own.earned_in(typical.fixed_markets)[-life:] - bare_fees
    spreads = appraisal.outcome_of(study).spreads_in(year)
    return Projection(
        case=None,
        backtest_year=year,
        weight=1 / len(appraisal.years),
        flows=flows,
        battery_income=shared_by_energy(added, usable_mwh) if needs_bare_study(study) else {},
        battery_fees=shared_by_energy(added_fees, usable_mwh) if needs_bare_study(study) else {},
        usable_mwh=usable_mwh,
        day_ahead_spreads={hours: scaled(finance, spread) for hours, spread in spreads.items()},
    )
