"""The order in which a study's markets are traded, and checks that its gates allow that."""

from collections.abc import Iterator
from datetime import date

from wattstack.core.calendar import DAY_MINUTES
from wattstack.core.errors import Problem
from wattstack.study.data import Input
from wattstack.study.model import Study


def traded_at(study: Study, day: date, time_us: int) -> str | None:
    """The energy market on whose prices a plan is made at that instant of the day before.

    That is the next one to close, or the last if all have closed.
    """
    gates_us, later = study.timetable.gates_us(day), study.timetable.markets_on_the_day
    before = [name for name in study.traded_markets if name not in later]
    still_open = [name for name in before if gates_us[name] >= time_us]
    return next(iter([*still_open, *before[-1:], *study.traded_markets]), None)


def price_of(study: Study, market: str) -> Input:
    """The price against which that market's bids clear."""
    key = market, study.markets[market].clearing_setting
    return next(given for given in study.inputs if given.key == key)


def gate_problems(study: Study) -> Iterator[Problem]:
    yield from _late_gates(study)
    yield from _shared_gates(study)
    for name, market in study.markets.items():
        if market.needs_each_gate and study.plan.decisions == "first_gate":
            yield Problem(
                ("plan", "decisions"),
                f"`first_gate` cannot wait for what clears in '{name}'. Remove this setting.",
            )
        if market.is_intraday and study.calendar.start_minutes > 0:
            yield Problem(
                ("markets", name),
                f"a day from {study.day_start} spans two of its days. Remove `day_start`.",
            )


def _late_gates(study: Study) -> Iterator[Problem]:
    """An auction must be over before its first product is delivered, or traded continuously."""
    start_minutes, continuous = (
        DAY_MINUTES + study.calendar.start_minutes,
        study.timetable.continuous,
    )
    for name, auction in study.timetable.auctions:
        path, gate = ("markets", name, "gate"), _clock(auction.gate_minutes)
        first = auction.open_from_minutes or start_minutes
        if not auction.on_the_day and auction.gate_minutes > start_minutes:
            message = f"{gate} is after the day starts, at {study.day_start}. Make it earlier."
            yield Problem(path, message)
        elif continuous and auction.result_minutes > first - continuous.lead_minutes:
            yield Problem(
                path,
                f"its result comes at {_clock(auction.result_minutes)}, after "
                f"'{continuous.market}' has traded the step from {_clock(first)}. Make this "
                "earlier, or shorten `lead_minutes`.",
            )
        elif study.markets[name].needs_each_gate and auction.result_minutes > first:
            yield Problem(
                path,
                f"its result comes at {_clock(auction.result_minutes)}, after its first product "
                f"begins at {_clock(first)}. Make it earlier.",
            )


def _shared_gates(study: Study) -> Iterator[Problem]:
    first_at: dict[int, str] = {}
    for name, auction in study.timetable.auctions:
        if not study.markets[name].trades_energy:
            continue
        other = first_at.setdefault(auction.gate_minutes, name)
        if other != name and any(study.markets[each].is_intraday for each in (name, other)):
            yield Problem(
                ("markets", name, "gate"),
                f"'{other}' closes at {_clock(auction.gate_minutes)} too, and energy is traded in "
                "one market at a time. Move one of the gates.",
            )


def _clock(minutes: int) -> str:
    return "{:02}:{:02}".format(*divmod(minutes - DAY_MINUTES * (minutes > DAY_MINUTES), 60))
