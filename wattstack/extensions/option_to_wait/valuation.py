"""Values a study's option to wait from its cash flows: thresholds, measures and advice.

The named markets' income scales with the price, and a plant does not adapt over its life. Opex and
replacements do not fall with the capex. One fixed threshold is worth less than one that falls
towards the deadline, by 3 to 11 % in the cases that the tests hold against a binomial tree.
"""

import math
from collections.abc import Iterator

from wattstack.core.errors import Caveat, InputError
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.option_to_wait.hydrogen import (
    electrolysers,
    hydrogen_markets,
    mean_price_per_kg,
    with_dearer_hydrogen,
)
from wattstack.extensions.option_to_wait.settings import OptionToWait, option_of
from wattstack.extensions.option_to_wait.thresholds import Project, Rule, waiting
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.loading.variants import Changes
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.subsidy import Subsidy, Support
from wattstack.study.model import Study
from wattstack.valuation.cash_flows import CashFlows
from wattstack.valuation.comparing.references import ageing_references
from wattstack.valuation.measures import Measure, discount_factors, returned_share
from wattstack.valuation.rules import Appraisal, Findings, ValuationRules
from wattstack.valuation.years import NotValued

_PRICE_FACTORS = (1.5, 2.5)


class OptionValuation(ValuationRules):
    def references(self, study: Study) -> Iterator[Study]:
        for dearer in dearer_studies(study).values():
            yield dearer
            yield from ageing_references(dearer)

    def variant_changes(self, study: Study, changes: Changes) -> Changes:
        """The option loses the markets and electrolysers that the variant removes."""
        option, at = option_of(study), "finance.option_to_wait"
        if not option or "finance" in changes or at in changes:
            return changes
        physical = {path: new for path, new in changes.items() if not path.startswith("finance.")}
        left = study.varied({**physical, "finance": None})
        markets = [name for name in option.markets if name in left.markets]
        if not markets and not any(path.startswith(at) for path in changes):
            return {**changes, at: None}
        trimmed: dict[str, object] = {f"{at}.markets": markets} if markets else {}
        if not electrolysers(left):
            trimmed[f"{at}.consumption_decline_per_year"] = None
        return {**trimmed, **changes}

    def findings(self, appraisal: Appraisal, measures: list[Measure]) -> Findings:
        try:
            option = option_of(appraisal.study)
            return _value_option(appraisal, option) if option else Findings()
        except (NotValued, InputError) as why:
            message = f"The option to wait is not valued: {why}"
            return Findings([Caveat("option_not_valued", PORTFOLIO, message)])


def uncertain_markets(study: Study, option: OptionToWait) -> set[str]:
    """The named markets. One energy market brings the others, and imbalance at their price.

    A later market buys back what an earlier one sold, so their prices cannot move apart.
    """
    named = set(option.markets)
    if named & set(study.traded_markets):
        named |= {*study.traded_markets, *(study.parts_of(Imbalance).keys() - study.markets.keys())}
    return named


def dearer_studies(study: Study) -> dict[float, Study]:
    """The study at higher hydrogen prices, by factor. An idle electrolyser may run at those."""
    option, baseline = option_of(study), study.baseline()
    if not option or not option.max_wait_years or not electrolysers(study):
        return {}
    # A baseline's own electrolysers would adapt too.
    if baseline and electrolysers(baseline):
        return {}
    moves = hydrogen_markets(study).keys() & set(option.markets)
    return {factor: with_dearer_hydrogen(study, factor) for factor in _PRICE_FACTORS if moves}


def _value_option(appraisal: Appraisal, option: OptionToWait) -> Findings:
    study, finance = appraisal.study, appraisal.finance
    runs = {1.0: study, **dearer_studies(study)}
    outcomes = {factor: appraisal.outcome_of(run) for factor, run in runs.items()}
    flows = {factor: appraisal.flows_of(run) for factor, run in runs.items()}
    if option.consumption_decline_per_year and not _adds_electrolysers(study):
        raise NotValued(
            "the baseline has the same electrolysers, so waiting brings no better one. Remove "
            "`consumption_decline_per_year`."
        )
    moving, hydrogen = uncertain_markets(study, option), set(hydrogen_markets(study))
    projects = [_project(finance, each, factor, moving, hydrogen) for factor, each in flows.items()]
    if all(project.uncertain.sum() <= 0 for project in projects):
        raise NotValued(
            f"the project gains nothing from {_listed(study, option)}. Name a market that it earns "
            "from, or give a price at which it runs."
        )
    found = waiting(projects, option, finance.discount_rate)
    per_kg = mean_price_per_kg(study, outcomes, appraisal.years) if moving <= hydrogen else math.nan
    capex, kwh_per_kg = -float(flows[1].capex[0]), _kwh_per_kg(study)

    def row(rule: Rule) -> dict[str, float]:
        return rule._asdict() | {
            "price_per_kg": rule.price_factor * per_kg,
            "capex": capex * float(option.capex_factor(rule.earliest_years)),
            "kwh_per_kg": kwh_per_kg * float(option.consumption_factor(rule.earliest_years)),
            "best": rule is found.best,
        }

    best = row(found.best) if found.best else None
    caveats = [
        Caveat("option_to_wait", PORTFOLIO, _advice(best, found.rules[0], option, study.currency)),
        Caveat(
            "option_to_wait_basis",
            PORTFOLIO,
            _assumptions(_listed(study, option), option, finance, adapts=len(projects) > 1),
        ),
    ]
    caveats += _held_contracts(study, moving, flows[1])
    measures = _measures(found.best, found.rules[0], study.currency)
    return Findings(caveats, measures, [row(rule) for rule in found.rules])


def _adds_electrolysers(study: Study) -> bool:
    baseline = study.baseline()
    return baseline is None or electrolysers(baseline) != electrolysers(study)


def _held_contracts(study: Study, moving: set[str], flows: CashFlows) -> list[Caveat]:
    """Contracts for difference that the project earns from, while their reference price moves."""
    if not moving & study.parts_of(DayAhead).keys():
        return []
    return [
        Caveat(
            "option_ignores_strike",
            name,
            f"'{name}' pays less as the day-ahead price rises, but the option to wait leaves that "
            "out. So it overstates the value of waiting, and misstates the chance of loss.",
        )
        for name, subsidy in study.parts_of(Support).items()
        if not (isinstance(subsidy, Subsidy) and subsidy.strike_price is None)
        and flows.earned_in([name]).any()
    ]


def _project(
    finance: FinanceSettings, flows: CashFlows, dearer: float, moving: set[str], hydrogen: set[str]
) -> Project:
    """The project operated as if hydrogen cost `dearer` times more, at the backtest's price."""
    factors = discount_factors(finance.discount_rate, len(flows.net))
    paid = flows.earned_in(moving & hydrogen) * factors
    unpaid = paid * (1 - 1 / dearer)
    return Project(
        npv=float(flows.net @ factors - unpaid.sum()),
        capex=-float(flows.capex[0]) * (1 - returned_share(finance, factors)),
        uncertain=flows.earned_in(moving) * factors - unpaid,
        uncertain_hydrogen=paid - unpaid,
        fixed_hydrogen=float(flows.earned_in(hydrogen - moving) @ factors),
    )


def _kwh_per_kg(study: Study) -> float:
    """The electrolysers' consumption if they all have the same, or else NaN."""
    given = {each.kwh_per_kg for each in electrolysers(study).values()}
    return given.pop() if len(given) == 1 else math.nan


def _measures(best: Rule | None, now: Rule, currency: str) -> list[Measure]:
    rule, note = best or Rule(0, math.nan, 0, 0, 0, 0, math.nan), "" if best else "Do not build."
    return [
        Measure("option_value", rule.value, currency),
        Measure("value_of_waiting", rule.value - max(now.value, 0), currency),
        Measure("wait_years", rule.wait_years, "years", note),
        Measure("chance_of_building", rule.chance_of_building, "share"),
        Measure("chance_of_loss", rule.chance_of_loss, "share"),
        Measure("chance_of_loss_now", now.chance_of_loss, "share"),
    ]


def _listed(study: Study, option: OptionToWait) -> str:
    moving = uncertain_markets(study, option)
    names = dict.fromkeys([*option.markets, *(n for n in study.traded_markets if n in moving)])
    return " and ".join(f"'{name}'" for name in names)


def _advice(best: dict[str, float] | None, now: Rule, option: OptionToWait, currency: str) -> str:
    at_once = f"{round(now.value):,} {currency}, and its chance of loss is {now.chance_of_loss:.0%}"
    if best is None:
        return f"Do not build: no threshold clearly pays. Building now is worth {at_once}."
    if best["chance_of_building"] == 1 and not best["wait_years"]:
        return f"Build now: no threshold clearly beats it. That is worth {at_once}."
    return (
        f"{_in_words(best, option, currency)} That is worth {best['value']:,.0f} {currency} "
        f"(standard error {best['standard_error']:,.0f}). It is built in "
        f"{best['chance_of_building']:.0%} of futures, after {best['wait_years']:.1f} years on "
        f"average, and loses money in {best['chance_of_loss']:.0%} of all futures. Building now "
        f"is worth {at_once}."
    )


def _in_words(rule: dict[str, float], option: OptionToWait, currency: str) -> str:
    price = f"{rule['price_per_kg']:.2f} {currency}/kg"
    if math.isnan(rule["price_per_kg"]):
        price = f"{rule['price_factor']:.2f} times the backtest's"
    if not (years := rule["earliest_years"]):
        return f"Wait, and build once the price reaches {price}."
    levels = []
    if option.capex_decline_per_year:
        levels.append(f"a capex of {rule['capex']:,.0f} {currency}")
    if option.consumption_decline_per_year:
        less = f"{1 - option.consumption_factor(years):.1%} less consumption"
        levels.append(
            less if math.isnan(rule["kwh_per_kg"]) else f"{rule['kwh_per_kg']:.1f} kWh/kg"
        )
    when = "the deadline" if years == option.max_wait_years else f"year {years}"
    condition = f" if the price reaches {price}" if rule["price_factor"] else ""
    return f"Wait until {when}, for {' and '.join(levels)}. Then build{condition}."


def _assumptions(
    markets: str, option: OptionToWait, finance: FinanceSettings, *, adapts: bool
) -> str:
    runs = "The plant runs as in the backtest at any price."
    if adapts:
        runs = "How the plant runs is settled when it is built, at that month's price."
    factors = " `income_factors` count from whenever it is built." * bool(finance.income_factors)
    return (
        f"The option to wait scales the income from {markets} by a random price with no "
        f"trend and a volatility of {option.volatility * 100:.3g}% a year. Other prices stay, and "
        f"waiting is free. {runs}{factors}"
    )
