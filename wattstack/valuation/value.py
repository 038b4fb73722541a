"""Values a simulated study: its cash flows against those of its baseline, and their measures."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from wattstack.core.calendar import days_in_year
from wattstack.core.errors import Caveat, InputError
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.community.settings import AGGREGATOR, Community
from wattstack.extensions.hydrogen import cost as hydrogen_cost
from wattstack.extensions.hydrogen.settings import Electrolyser
from wattstack.extensions.option_to_wait.valuation import (
    Option,
    dearer_studies,
    not_valued,
    value_option,
)
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.ageing import life_used
from wattstack.valuation.cash_flows import CashFlows, TypicalYear, cash_flows
from wattstack.valuation.caveats import assumptions, omissions, unused_costs
from wattstack.valuation.measures import Measure, measures
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.references import without_batteries, without_electrolysers
from wattstack.valuation.years import (
    NotValued,
    Year,
    describe_years,
    income_years,
    same_days,
    whole_years,
)


@dataclass(frozen=True)
class Valuation:
    caveats: list[Caveat]
    kpis: list[Kpi]
    """Each year's ageing, and the measures if that year alone stood for the future."""
    measures: list[Measure] = field(default_factory=list)
    flows: CashFlows | None = None
    thresholds: list[dict[str, float]] = field(default_factory=list)


def references(study: Study) -> list[Study]:
    """The studies whose outcomes `value` looks up. It says so itself if one cannot be made."""
    if study.finance is None or len(study.days) < 365:
        return []
    found = [baseline] if (baseline := study.baseline()) else []
    with suppress(InputError):
        found += dearer_studies(study).values()
    for each in filter(_ages, [study, *found]):
        with suppress(InputError):
            found.append(without_batteries(each))
    if 0 < len(study.parts_of(Electrolyser)) < len(study.assets):
        # It costs only the LCOH, whose note says why.
        with suppress(InputError):
            found.append(without_electrolysers(study))
    return found


def value(study: Study, outcome: Outcome, outcome_of: Callable[[Study], Outcome]) -> Valuation:
    """`outcome_of` may raise NotValued."""
    wear = list(_capacity_losses(study, outcome))
    if (finance := study.finance) is None:
        return Valuation(list(unused_costs(study)), wear)
    days = outcome.by_year("days")
    whole, baseline = whole_years(study, days), study.baseline()

    def flows_on(years: list[Year], run: Study = study, result: Outcome = outcome) -> CashFlows:
        own = cash_flows(finance, run.assets, _typical(run, result, years, outcome_of))
        if baseline is None:
            return own
        theirs = _typical(
            baseline, same_days(outcome, outcome_of(baseline), years), years, outcome_of
        )
        return own.less(cash_flows(finance, baseline.assets, theirs))

    def measures_on(years: list[Year]) -> list[Measure]:
        apart = hydrogen_cost.electrolyser_costs(study, finance).costs
        own = measures(flows_on(years), finance, study.currency, apart)
        return own + _lcoh(study, finance, outcome, years, outcome_of)

    def option_on(years: list[Year]) -> Option:
        try:
            runs = {1.0: study, **dearer_studies(study)}
            results = {
                factor: outcome if run is study else same_days(outcome, outcome_of(run), years)
                for factor, run in runs.items()
            }
            each = {factor: flows_on(years, runs[factor], results[factor]) for factor in runs}
        except (NotValued, InputError) as reason:
            return not_valued(str(reason))
        per_kg = hydrogen_cost.mean_price_per_kg(study, results, years)
        return value_option(study, finance, each, per_kg)

    try:
        chosen = income_years(finance, whole, days)
        flows, found = flows_on(chosen), measures_on(chosen)
        yearly = [
            Kpi(year[0], PORTFOLIO, measure.kpi, measure.value, measure.unit)
            for year in whole
            if len(year) == 1
            for measure in measures_on([year])
        ]
    except (NotValued, InputError) as reason:
        return Valuation([Caveat("not_valued", PORTFOLIO, f"There is no NPV: {reason}")], wear)
    caveats = [assumptions(finance, chosen), *omissions(study, baseline)]
    if len(whole) > 1 or not yearly:
        message = (
            f"The NPV on {describe_years(chosen)} is {round(found[0].value):,} {study.currency}."
        )
        for cost in (m for m in found if m.kpi == "lcoh" and not m.note):
            message += f" The LCOH is {cost.value:,.2f} {cost.unit}."
        message += " A year's own `npv` takes that year alone." * bool(yearly)
        caveats.append(Caveat("npv_basis", PORTFOLIO, message))
    caveats += [Caveat("no_irr", PORTFOLIO, m.note) for m in found if m.kpi == "irr" and m.note]
    for cost in (m for m in found if m.kpi == "lcoh"):
        caveats.append(
            Caveat("no_lcoh", PORTFOLIO, cost.note) if cost.note else hydrogen_cost.LCOH_BASIS
        )
    if baseline and (overload_mwh := outcome_of(baseline).total("overload_mwh")):
        message = (
            f"The baseline overloads its connections by {overload_mwh:,.3f} MWh. The NPV counts "
            "that only at their `overload_price`."
        )
        caveats.append(Caveat("baseline_overload", PORTFOLIO, message))
    option = option_on(chosen)
    return Valuation(
        caveats + option.caveats, wear + yearly, found + option.measures, flows, option.thresholds
    )


def _lcoh(
    study: Study,
    finance: FinanceSettings,
    outcome: Outcome,
    years: list[Year],
    outcome_of: Callable[[Study], Outcome],
) -> list[Measure]:
    if not (own := study.parts_of(Electrolyser)):
        return []
    # With nothing else on the site, even its fixed fees are paid for the hydrogen's sake.
    income_without = 0.0
    if len(own) < len(study.assets):
        try:
            bare = same_days(outcome, outcome_of(without_electrolysers(study)), years)
        except (NotValued, InputError) as reason:
            return hydrogen_cost.no_lcoh(study, str(reason))
        income_without = bare.mean("income", years)
    return hydrogen_cost.lcoh(study, finance, outcome, years, income_without)


def _ages(study: Study) -> bool:
    return any(asset.ageing for asset in study.assets.values())


def _typical(
    study: Study, outcome: Outcome, years: list[Year], outcome_of: Callable[[Study], Outcome]
) -> TypicalYear:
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
    if used:
        bare = same_days(outcome, outcome_of(without_batteries(study)), years)
        added = {name: own - bare.mean("income", years, name) for name, own in income.items()}
    produced_mwh = outcome.mean("produced_mwh", years)
    total, total_added = income.pop(PORTFOLIO), added.pop(PORTFOLIO)
    return TypicalYear(total, produced_mwh, total_added, used, _owners_part(study, income), added)


def _owners_part(study: Study, income: dict[str, float]) -> dict[str, float]:
    """By market. Of what their aggregator earns, homes get only the payback."""
    for own, community in study.parts_of(Community).items():
        share = community.paid_back_share(study.assets)
        paid_back = {name: share * each for name, each in income.items() if name != AGGREGATOR}
        return paid_back | {own: income[own]}
    return income


def _capacity_losses(study: Study, outcome: Outcome) -> Iterator[Kpi]:
    for name, asset in study.assets.items():
        if ageing := asset.ageing:
            for year, days in outcome.by_year("days").items():
                years = days / days_in_year(year)
                used = life_used(ageing, outcome.cycles[name][year], years)
                lost = used * (1 - ageing.end_of_life_capacity)
                yield Kpi(year, name, "capacity_loss_share", lost, "share")
