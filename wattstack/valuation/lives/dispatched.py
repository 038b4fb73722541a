"""Projects a study's life from future years that have been dispatched."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.blocks.cases import case_weights
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.batteries.battery_life import BatteryYear
from wattstack.valuation.cash_flows import CashFlows, with_costs
from wattstack.valuation.comparing.references import needs_bare_study, without_batteries
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.projection import Projection, shared_by_energy, usable_energy
from wattstack.valuation.rules import owners_income
from wattstack.valuation.years import Year


@dataclass(frozen=True)
class DispatchedRun:
    """One study over the years of operation."""

    outcomes: Mapping[int, Outcome]
    """By year from 0, those that were dispatched. The first and the last always are."""
    batteries: Mapping[str, list[BatteryYear]]
    """Every year of the batteries that age."""

    def interpolated(self, figures: list[float]) -> Floats:
        """A figure in every year, given one for each of the `outcomes`."""
        years = list(self.outcomes)
        return np.asarray(np.interp(np.arange(years[-1] + 1), years, figures))

    def yearly(self, kpi: str, scope: str = PORTFOLIO) -> Floats:
        return self.interpolated([each.total(kpi, scope=scope) for each in self.outcomes.values()])


@dataclass(frozen=True)
class DispatchedLife:
    """One case on one backtest year."""

    case: str
    backtest_year: Year
    study: DispatchedRun
    baseline: DispatchedRun | None = None
    bare: DispatchedRun | None = None
    """The study without batteries, if it is needed and earns otherwise than in the backtest."""
    caveats: tuple[Caveat, ...] = ()
    """Those on the study's curves."""


def dispatched_projections(
    study: Study,
    finance: FinanceSettings,
    lives: list[DispatchedLife],
    outcome_of: Callable[[Study], Outcome],
) -> list[Projection]:
    """The backtest years are equally likely. `outcome_of` looks up a study's backtest."""
    weights, baseline = case_weights(finance.cases), study.baseline()
    projections = []
    for life in sorted(lives, key=lambda life: list(weights).index(life.case)):
        run, flows = life.study, _flows(study, finance, life.study)
        if baseline and life.baseline:
            flows = flows.less(_flows(baseline, finance, life.baseline))
        usable_mwh = usable_energy(study, run.batteries, finance.life_years)
        battery_income, battery_fees = {}, {}
        if needs_bare_study(study):
            fees = [name for name, market in study.settled_markets.items() if market.is_fixed]
            battery_income, battery_fees = (
                shared_by_energy(_added_by_batteries(study, life, scopes, outcome_of), usable_mwh)
                for scopes in ([PORTFOLIO], fees)
            )
        spreads = [outcome.spreads_in(life.backtest_year) for outcome in run.outcomes.values()]
        projections.append(
            Projection(
                case=life.case,
                backtest_year=life.backtest_year,
                weight=weights[life.case] * len(weights) / len(lives),
                flows=flows,
                battery_income=battery_income,
                battery_fees=battery_fees,
                usable_mwh=usable_mwh,
                day_ahead_spreads={
                    hours: run.interpolated([each[hours] for each in spreads])
                    for hours in spreads[0]
                },
            )
        )
    return projections


def _added_by_batteries(
    study: Study, life: DispatchedLife, scopes: list[str], outcome_of: Callable[[Study], Outcome]
) -> Floats:
    """By year, what they add to the income in these scopes."""
    added = np.zeros_like(life.study.yearly("income"))
    for scope in scopes:
        added += life.study.yearly("income", scope)
        if life.bare:
            added -= life.bare.yearly("income", scope)
        else:
            added -= outcome_of(without_batteries(study)).total("income", life.backtest_year, scope)
    return added


def _flows(study: Study, finance: FinanceSettings, run: DispatchedRun) -> CashFlows:
    """The income is that of the aged batteries, so nothing is taken off for ageing."""
    incomes = [
        owners_income(study, {n: outcome.total("income", scope=n) for n in study.settled_markets})
        for outcome in run.outcomes.values()
    ]
    return with_costs(
        finance,
        study.assets,
        run.batteries,
        income=run.yearly("income"),
        lost_to_ageing=0.0,
        produced_mwh=run.yearly("produced_mwh"),
        by_market={name: run.interpolated([each[name] for each in incomes]) for name in incomes[0]},
    )
