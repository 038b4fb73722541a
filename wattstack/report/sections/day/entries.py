"""The entries of a day's account: its gates in the order of time, and then what else was booked."""

from typing import Literal, NamedTuple

from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import TradedMarket
from wattstack.study.model import Study

_CALLED = ("delivered", "absorbed")
_TITLES = {
    "calls": "called energy",
    "penalty": "penalties",
    "tariff": "energy at the tariff",
    "peak": "peak charge",
}


class Gate(NamedTuple):
    """Times are minutes on the local clock, from midnight of the day before delivery."""

    market: str
    kind: Literal["contract", "reserve", "auction", "continuous"]
    closes: int | None = None
    decided: int | None = None
    """When its bids were made. That is at an earlier gate, if all bids are made at the first."""


def gates(study: Study) -> list[Gate]:
    """A contract was made before the season began, and continuous trading goes on to the end."""
    timetable, reserves = study.timetable, study.parts_of(Reserve)
    contracts = [name for name, reserve in reserves.items() if reserve.contract]
    found = [Gate(name, "contract") for name in contracts]
    for name, auction in sorted(timetable.auctions, key=lambda each: each[1].gate_minutes):
        if name not in contracts:
            closes, at_own_gate = auction.gate_minutes, timetable.each_gate or auction.on_the_day
            decided = closes if at_own_gate else timetable.decision_minutes[0]
            found.append(Gate(name, "reserve" if name in reserves else "auction", closes, decided))
    if timetable.continuous:
        found.append(Gate(timetable.continuous.market, "continuous"))
    return found


def entry_of(study: Study, market: str, item: str) -> str:
    """The entry under which a market's ledger item is shown. A gate has its trading costs too."""
    settings = study.settled_markets[market]
    if isinstance(settings, Reserve):
        return "gate" if item == "capacity" else "calls" if item in _CALLED else item
    return "gate" if isinstance(settings, TradedMarket) else item


def later_entries(study: Study, booked: list[tuple[str, str]]) -> list[dict[str, str]]:
    """Of these markets and items, the entries that are no gate, with the reserves' first."""
    reserves, order = study.parts_of(Reserve), [*study.settled_markets]

    def rank(market: str, entry: str) -> tuple[bool, bool, bool, int, str]:
        return (
            entry != "calls",
            market not in reserves,
            entry != "imbalance",
            order.index(market),
            entry,
        )

    entries = {(market, entry_of(study, market, item)) for market, item in booked}
    return [
        {"market": market, "entry": entry, "title": _TITLES.get(entry, entry.replace("_", " "))}
        for market, entry in sorted(entries, key=lambda each: rank(*each))
        if entry != "gate"
    ]
