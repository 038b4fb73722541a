"""Which of a study's prices a case changes, and how. It goes by their roles."""

from collections.abc import Iterator
from typing import NamedTuple

from wattstack.core.errors import KeyPath, Problem, suggest
from wattstack.core.units import Dimension
from wattstack.study.blocks.cases import Case, Curve, PriceChange, factor_in
from wattstack.study.data import Input
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.model import Study
from wattstack.study.roles import Known


class PriceRule(NamedTuple):
    """What a case does to one price."""

    changes: tuple[PriceChange, ...]
    """Those that apply to it. Each factor comes from the first that gives it."""
    curve: Curve | None
    follows: bool
    """Whether it keeps its distance to the leading energy price."""

    def factors(self, given: Input, year: int) -> tuple[float, float]:
        """Its level and its spread in a calendar year."""
        levels = (each.level for each in self.changes if each.level is not None)
        spreads = (each.spread for each in self.changes if each.spread is not None)
        level = factor_in(next(levels, None), year)
        return level, factor_in(next(spreads, None), year) if is_energy_price(given) else level


def has_cases(study: Study) -> bool:
    return bool(study.finance and study.finance.cases)


def is_energy_price(given: Input) -> bool:
    return Dimension.ENERGY_PRICE in given.role.dimensions


def market_prices(study: Study, market: str) -> list[Input]:
    """The prices that the market sets. The owner's own asking prices are not among them."""

    def is_set_by_market(given: Input) -> bool:
        priced = is_energy_price(given) or Dimension.RESERVE_PRICE in given.role.dimensions
        is_product = Dimension.PRICE_PER_KG in given.role.dimensions
        return is_product or (priced and given.role.known is not Known.AHEAD)

    return list(filter(is_set_by_market, study.markets[market].inputs(market)))


def all_prices(study: Study) -> list[Input]:
    return [given for market in study.markets for given in market_prices(study, market)]


def main_prices(study: Study, market: str) -> list[Input]:
    """Those that a change to the whole market acts on: capacity prices, if it has any."""
    prices = market_prices(study, market)
    return [given for given in prices if not is_energy_price(given)] or prices


def leading_price(study: Study) -> Input | None:
    """The day-ahead price, or without one that of the first market that trades energy."""
    markets = [*study.parts_of(DayAhead), *study.traded_markets]
    return market_prices(study, markets[0])[0] if markets else None


def price_rule(study: Study, case: Case, given: Input, *, within: Study) -> PriceRule:
    """The rule for a price of `within`, which is the study or one that it is compared with."""
    own = _own_changes(within, case, given)
    curve = next((each.curve for each in own if each.curve), None)
    leader = leading_price(study)
    if leader is None or not _is_wholesale(study, given, within):
        return PriceRule(own, curve, follows=False)
    theirs = _own_changes(study, case, leader)
    if curve is None and isinstance(given.value, str) and given.value == leader.value:
        curve = next((each.curve for each in theirs if each.curve), None)
    return PriceRule(own + theirs, curve, follows=True)


def _own_changes(study: Study, case: Case, given: Input) -> tuple[PriceChange, ...]:
    if (market := case.markets.get(given.part)) is None:
        return ()
    single = (market.prices[given.field],) if given.field in market.prices else ()
    return (*single, market) if given in main_prices(study, given.part) else single


def _is_wholesale(study: Study, given: Input, within: Study) -> bool:
    """If such prices moved apart, a battery would earn from a gap that no market has."""
    if not is_energy_price(given):
        return False
    market = within.markets[given.part]
    if not isinstance(given.value, str):
        return not market.is_retail and (market.trades_energy or market.prices_energy)
    users = (study.markets.get(use.part) for use in study.uses_of(given.value))
    return not market.is_retail or any(user and user.trades_energy for user in users)


def case_curves(study: Study) -> Iterator[tuple[KeyPath, Curve]]:
    """Every curve of every case, with its place in the study."""
    for name, case in study.finance.cases.items() if study.finance else ():
        for path, change in case.changes():
            if change.curve:
                yield ("finance", "cases", name, *path, "curve"), change.curve


def case_problems(study: Study) -> Iterator[Problem]:
    if (finance := study.finance) is None or not finance.cases:
        return
    if study.end is None:
        message = "they need a backtest that is over. Add `end`, or value a copy that has one."
        yield Problem(("finance", "cases"), message)
    for name, case in finance.cases.items():
        for market in case.markets:
            for problem in _market_problems(study, case, market):
                yield problem.under("finance", "cases", name, "markets", market)
    for path, curve in case_curves(study):
        if curve.last_year and curve.last_year < finance.calendar_years[0]:
            message = f"{curve.last_year} is before `first_year`. Raise it, or remove it."
            yield Problem((*path, "last_year"), message)


def _market_problems(study: Study, case: Case, name: str) -> Iterator[Problem]:
    if name not in study.markets:
        yield Problem((), f"'{name}' is not under `markets`. {suggest(name, study.markets)}")
        return
    change, main = case.markets[name], main_prices(study, name)
    prices = {given.field: given for given in market_prices(study, name)}
    if not prices:
        yield Problem((), f"'{name}' has no market price for a case to change. Remove it.")
        return
    only_energy = "only an energy price has a spread. Give `level`."
    if change.spread is not None and not is_energy_price(main[0]):
        yield Problem(("spread",), only_energy)
    for field, own in change.prices.items():
        if field not in prices:
            message = f"'{field}' is no price of '{name}'. {suggest(field, prices)}"
            yield Problem(("prices", field), message)
        elif own.spread is not None and not is_energy_price(prices[field]):
            yield Problem(("prices", field, "spread"), only_energy)
    curved = {field for field, own in change.prices.items() if own.curve}
    fields = {given.field for given in main}
    listed = " and ".join(f"`{given.field}`" for given in main)
    if change.curve and (len(fields) > 1 or fields <= curved):
        yield Problem(("curve",), f"give the curve of {listed} under `prices` alone.")
    elif curved & fields and fields - curved and not study.markets[name].is_retail:
        yield Problem(("prices",), f"{listed} belong together. Give each a `curve`, or none.")
