"""A study's option to wait: its cash flows in, and thresholds, measures and advice out."""

import math
from dataclasses import dataclass, field

from wattstack.study.day_ahead import DayAhead
from wattstack.study.electrolyser import Electrolyser, Hydrogen
from wattstack.study.finance import FinanceSettings, OptionToWait
from wattstack.study.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.parts import PORTFOLIO, Caveat
from wattstack.valuation.cash_flows import CashFlows
from wattstack.valuation.measures import Measure, discount_factors, returned_share
from wattstack.valuation.waiting import Project, Rule, waiting


@dataclass(frozen=True)
class Option:
    caveats: list[Caveat] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    thresholds: list[dict[str, float]] = field(default_factory=list)
    """The rows of the table. NaN where a figure does not apply."""


def uncertain_markets(study: Study, option: OptionToWait) -> set[str]:
    """Those named. Without a market of their own, deviations settle at the day-ahead price."""
    named = set(option.markets)
    if named & study.parts_of(DayAhead).keys():
        named |= study.parts_of(Imbalance).keys() - study.markets.keys()
    return named


def value_option(
    study: Study, finance: FinanceSettings, flows: CashFlows, price_per_kg: float
) -> Option:
    """`price_per_kg` is the mean that the backtest's hydrogen fetched."""
    if (option := finance.option_to_wait) is None:
        return Option()
    moving = uncertain_markets(study, option)
    hydrogen = set(study.parts_of(Hydrogen))
    project = _project(finance, flows, moving, hydrogen)
    if project.uncertain.sum() <= 0:
        message = (
            f"The option to wait is not valued: in the backtest the project gains nothing from "
            f"{_listed(option)}. Name a market that it earns from, or a price at which it runs."
        )
        return Option([Caveat("option_not_valued", PORTFOLIO, message)])
    found = waiting(project, option, finance.discount_rate)
    per_kg = price_per_kg if moving <= hydrogen else math.nan
    capex, kwh_per_kg = -float(flows.capex[0]), _kwh_per_kg(study)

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
        Caveat("option_to_wait_basis", PORTFOLIO, _assumptions(option, finance)),
    ]
    measures = _measures(found.best, found.rules[0], study.currency)
    return Option(caveats, measures, [row(rule) for rule in found.rules])


def _project(
    finance: FinanceSettings, flows: CashFlows, moving: set[str], hydrogen: set[str]
) -> Project:
    factors = discount_factors(finance.discount_rate, len(flows.net))
    return Project(
        npv=float(flows.net @ factors),
        capex=-float(flows.capex[0]) * (1 - returned_share(finance, factors)),
        uncertain=flows.earned_in(moving) * factors,
        uncertain_hydrogen=flows.earned_in(moving & hydrogen) * factors,
        fixed_hydrogen=float(flows.earned_in(hydrogen - moving) @ factors),
    )


def _kwh_per_kg(study: Study) -> float:
    """If the electrolysers agree on it."""
    given = {each.kwh_per_kg for each in study.parts_of(Electrolyser).values()}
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


def _listed(option: OptionToWait) -> str:
    return " and ".join(f"'{name}'" for name in option.markets)


def _advice(best: dict[str, float] | None, now: Rule, option: OptionToWait, currency: str) -> str:
    at_once = f"{round(now.value):,} {currency}, with a {now.chance_of_loss:.0%} chance of loss"
    if best is None:
        return f"Do not build: no threshold clearly pays. Building now is worth {at_once}."
    if best["chance_of_building"] == 1 and not best["wait_years"]:
        return f"Build now: no threshold clearly beats it. That is worth {at_once}."
    conditions = []
    if best["price_factor"]:
        price = f"{best['price_factor']:.2f} times the backtest's"
        if not math.isnan(best["price_per_kg"]):
            price = f"{best['price_per_kg']:.2f} {currency}/kg"
        conditions.append(f"the price is at least {price}")
    if best["earliest_years"] and option.capex_decline_per_year:
        conditions.append(f"the capex is down to {best['capex']:,.0f} {currency}")
    if best["earliest_years"] and option.consumption_decline_per_year:
        level = f"by {1 - option.consumption_factor(best['earliest_years']):.1%}"
        if not math.isnan(best["kwh_per_kg"]):
            level = f"to {best['kwh_per_kg']:.1f} kWh/kg"
        conditions.append(f"consumption is down {level}")
    return (
        f"Wait until {' and '.join(conditions)}. That is worth {best['value']:,.0f} {currency} "
        f"(standard error {best['standard_error']:,.0f}), with a {best['chance_of_building']:.0%} "
        f"chance of building, after {best['wait_years']:.1f} years on average, and a "
        f"{best['chance_of_loss']:.0%} chance of loss. Building now is worth {at_once}."
    )


def _assumptions(option: OptionToWait, finance: FinanceSettings) -> str:
    factors = " `income_factors` count from whenever it is built." * bool(finance.income_factors)
    return (
        f"The option to wait scales the income from {_listed(option)} by a random price with no "
        f"trend and a volatility of {option.volatility * 100:g}% a year. Other prices stay, and "
        "waiting is free. The plant runs as in the backtest at any price: one that adapts is "
        f"worth more.{factors}"
    )
