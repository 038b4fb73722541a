"""Values a simulated study: its cash flows against those of its baseline, and their measures."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from wattstack.core.calendar import days_in_year
from wattstack.core.errors import Caveat, InputError
from wattstack.core.values import PORTFOLIO
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.batteries.ageing import life_used
from wattstack.valuation.batteries.battery_life import capacity_lost
from wattstack.valuation.cash_flows import CashFlows, cash_flows, costs_of
from wattstack.valuation.caveats.batteries import life_caveats
from wattstack.valuation.caveats.npv import assumptions, irr_caveats, omissions, unused_costs
from wattstack.valuation.comparing.per_mw import per_mw_kpis
from wattstack.valuation.comparing.references import ageing_references
from wattstack.valuation.financing.findings import findings
from wattstack.valuation.financing.measures import project_measures
from wattstack.valuation.financing.operations import operate
from wattstack.valuation.financing.project import Project, project_of, repeating_project
from wattstack.valuation.financing.statements import Statements, statements
from wattstack.valuation.lives.dispatched import DispatchedLife, dispatched_projections
from wattstack.valuation.lives.future_years import future_caveats, future_kpis
from wattstack.valuation.lives.repeating import projections, typical_year
from wattstack.valuation.lives.support import fully_supported, support_caveats
from wattstack.valuation.measures import Measure, measures
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.projection import expected_flows
from wattstack.valuation.rules import VALUATION_RULES, Appraisal
from wattstack.valuation.years import (
    NotValued,
    Year,
    describe_years,
    income_years,
    same_days,
    whole_years,
)

_OF_STATEMENTS = ("npv", "irr", "payback_years", "capex", "break_even_capex")
"""The measures that take in contracts, inflation and tax."""


@dataclass(frozen=True)
class Valuation:
    caveats: list[Caveat]
    kpis: list[Kpi]
    """Each year's capacity loss and income per MW, and the measures if that year alone repeats."""
    measures: list[Measure] = field(default_factory=list)
    flows: CashFlows | None = None
    thresholds: list[dict[str, float]] = field(default_factory=list)
    statements: Statements | None = None
    """A study without `finance.has_statements` has these only for its workbook."""
    future_kpis: list[dict[str, Any]] = field(default_factory=list)


def references(study: Study) -> list[Study]:
    """The studies whose outcomes `value` looks up. Invalid ones are left for it to report."""
    if study.finance is None or len(study.days) < 365:
        return []
    baseline = study.baseline()
    found = [baseline] if baseline else []
    for each in (study, *found):
        with suppress(InputError):
            found += ageing_references(each)
    for rules in VALUATION_RULES.values():
        with suppress(InputError):
            found += rules.references(study)
    if not study.finance.cases:
        found += [own for each in (study, *found) if (own := fully_supported(each)) is not each]
    return found


def value(
    study: Study,
    outcome: Outcome,
    outcome_of: Callable[[Study], Outcome],
    future: Callable[[], list[DispatchedLife]] = list,
) -> Valuation:
    """Value a study's outcome.

    `outcome_of` looks up other studies, and `future` the lives of its `cases`. Both may raise
    NotValued.
    """
    kpis = [*_capacity_losses(study, outcome), *per_mw_kpis(study, outcome)]
    if (finance := study.finance) is None:
        return Valuation(list(unused_costs(study)), kpis)
    settled, outcome = outcome, outcome.as_simulated()
    days = outcome.by_year("days")
    whole, baseline = whole_years(study, days), study.baseline()

    def appraisal_on(years: list[Year]) -> Appraisal:
        def outcome_on(run: Study) -> Outcome:
            return outcome if run is study else same_days(outcome, outcome_of(run), years)

        own = [life for life in lives if life.backtest_year in years]
        dispatched = dispatched_projections(study, finance, own, outcome_on)

        def flows_of(run: Study) -> CashFlows:
            if dispatched and run is study:
                return expected_flows(dispatched)
            flows = cash_flows(finance, run.assets, typical_year(run, finance, years, outcome_on))
            if baseline is None or run is baseline:
                return flows
            return flows.less(flows_of(baseline))

        return Appraisal(study, finance.in_real_terms(), years, outcome_on, flows_of, dispatched)

    try:
        valued_years, lives = income_years(finance, whole, days), future()
        if finance.cases and not lives:
            raise NotValued("its `cases` have not been dispatched. Run the study again.")
        chosen = appraisal_on(valued_years)
        flows, found = chosen.flows_of(study), _measures(chosen, finance)
        books = statements(_project(chosen, finance, flows))
        yearly = [
            Kpi(year[0], PORTFOLIO, measure.kpi, measure.value, measure.unit)
            for year in whole
            if len(year) == 1 and (year in valued_years or not finance.cases)
            for measure in _measures(appraisal_on([year]), finance)
        ]
    except (NotValued, InputError) as reason:
        return Valuation([Caveat("not_valued", PORTFOLIO, f"There is no NPV: {reason}")], kpis)
    added = [rules.findings(chosen, found) for rules in VALUATION_RULES.values()]
    if finance.has_statements:
        untaxed = [m.kpi for m in found if m.kpi not in _OF_STATEMENTS]
        untaxed += [each.measures[0].kpi for each in added if each.measures]
        added.append(findings(study, books, untaxed))
    caveats = [assumptions(finance, chosen.years), *omissions(study, baseline)]
    if len(whole) > 1 or not yearly:
        npv = f"{round(found[0].value):,} {study.currency}"
        sentences = [f"The NPV on {describe_years(chosen.years)} is {npv}."]
        sentences += [each.beside_npv for each in added if each.beside_npv]
        sentences += ["A year's own `npv` takes that year alone."] if yearly else []
        caveats.append(Caveat("npv_basis", PORTFOLIO, " ".join(sentences)))
    caveats += [*irr_caveats(found), *life_caveats(chosen), *support_caveats(study, finance)]
    caveats += future_caveats(finance, lives, outcome)
    read, simulated = (round(each.mean("income", chosen.years)) for each in (settled, outcome))
    if read != simulated:
        message = (
            f"The NPV rests on the simulation, which earns {simulated:,} {study.currency} a year "
            f"in {describe_years(chosen.years)}. With the meter readings that is {read:,}."
        )
        caveats.append(Caveat("npv_as_simulated", PORTFOLIO, message))
    if baseline and (overload_mwh := outcome_of(baseline).total("overload_mwh")):
        message = (
            f"The baseline overloads its connections by {overload_mwh:,.3f} MWh. The NPV counts "
            "that only at their `overload_price`."
        )
        caveats.append(Caveat("baseline_overload", PORTFOLIO, message))
    caveats += [caveat for each in added for caveat in each.caveats]
    found += [measure for each in added for measure in each.measures]
    thresholds = [row for each in added for row in each.thresholds]
    future_rows = list(future_kpis(study, finance, lives))
    return Valuation(caveats, kpis + yearly, found, flows, thresholds, books, future_rows)


def _project(appraisal: Appraisal, finance: FinanceSettings, flows: CashFlows) -> Project:
    if finance.has_statements:
        return project_of(appraisal.study, finance, projections(appraisal))
    return repeating_project(appraisal.study, finance, flows, appraisal.years)


def _measures(appraisal: Appraisal, finance: FinanceSettings) -> list[Measure]:
    study, real, extensions = appraisal.study, appraisal.finance, VALUATION_RULES.values()
    apart = {n: study.assets[n] for rules in extensions for n in rules.other_products(study)}
    flows = appraisal.flows_of(study)
    own = measures(flows, real, study.currency, costs_of(real, apart))
    if finance.has_statements:
        after_tax = project_measures(operate(_project(appraisal, finance, flows)), study.currency)
        own = after_tax + [measure for measure in own if measure.kpi not in _OF_STATEMENTS]
    return own + [measure for rules in extensions for measure in rules.measures(appraisal)]


def _capacity_losses(study: Study, outcome: Outcome) -> Iterator[Kpi]:
    for name, asset in study.assets.items():
        if ageing := asset.ageing:
            for year, days in outcome.by_year("days").items():
                years = days / days_in_year(year)
                used = life_used(ageing, outcome.cycles[name][year], years)
                yield Kpi(year, name, "capacity_loss_share", capacity_lost(ageing, used), "share")
