"""One day's settlement."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from wattstack.study.model import Study
from wattstack.study.parts import Input
from wattstack.study.records import Delivery, Lines, Plan
from wattstack.study.registry import Registry
from wattstack.study.values import Values


@dataclass(frozen=True)
class Books:
    """All that is known of a day once it is over."""

    study: Study
    plan: Plan
    delivery: Delivery
    actual: Values


SETTLEMENTS: Registry[Callable[[str, Any, Books], Iterable[Lines]]] = Registry("settlement")


def settlement_inputs(study: Study) -> list[Input]:
    """What must have arrived before a day can be settled."""
    read = {asset for market in study.markets.values() for asset in market.settles_on(study)}
    return [given for given in study.inputs if given.section != "assets" or given.part in read]


def settle(books: Books) -> dict[str, list[Lines]]:
    """The ledger's rows, by market."""
    return {
        name: list(SETTLEMENTS.require(market)(name, market, books))
        for name, market in books.study.settled_markets.items()
    }
