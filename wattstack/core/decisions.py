"""When a study decides: each decision's time, the markets that close then, and its open steps."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from wattstack.core.arrays import Bools
from wattstack.core.calendar import DAY_MINUTES, MINUTE_US, ONE_DAY, Calendar, Steps


class Auction(NamedTuple):
    """A market's times, in minutes on the local clock from midnight of the day before delivery."""

    gate_minutes: int
    result_minutes: int
    day_start_minutes: int = 0
    """From midnight to the start of the market's own delivery day: −60 for 23:00."""
    open_from_minutes: int | None = None
    """When its first product begins, if it is held on the delivery day itself."""

    @property
    def on_the_day(self) -> bool:
        return self.open_from_minutes is not None

    def offered(self, steps: Steps) -> Bools:
        """The steps for which it has products."""
        minutes = DAY_MINUTES + steps.calendar.start_minutes + steps.clock
        return minutes >= (self.open_from_minutes or 0)


class Continuous(NamedTuple):
    """A market in which each step is traded on its own, shortly before it begins."""

    market: str
    lead_minutes: int


class Decision(NamedTuple):
    """A moment at which the rest of a delivery day is planned, on what is known by then."""

    time_us: int
    markets: tuple[str, ...] = ()
    """The markets whose bids are made."""
    first_open_step: int = 0
    """The first step that can still be changed. Earlier steps are delivered as they stand."""


@dataclass(frozen=True)
class Timetable:
    """A study's gates, and the decisions that follow from them."""

    calendar: Calendar
    auctions: tuple[tuple[str, Auction], ...]
    """Each market that takes bids, with its name."""
    each_gate: bool
    """Whether the plan is made again at every gate. Otherwise all bids are made at the first."""
    continuous: Continuous | None = None

    def gates_us(self, day: date) -> dict[str, int]:
        """When bids for the day close, by auction."""
        return {name: self.instant_us(day, a.gate_minutes) for name, a in self.auctions}

    @property
    def markets_on_the_day(self) -> list[str]:
        """The markets whose orders are made on the delivery day itself."""
        names = [name for name, auction in self.auctions if auction.on_the_day]
        return [*names, self.continuous.market] if self.continuous else names

    @property
    def decision_minutes(self) -> list[int]:
        """When bids are made on the day before, in minutes after midnight, each time once."""
        gates = sorted({a.gate_minutes for _, a in self.auctions if not a.on_the_day})
        return gates if self.each_gate else gates[:1]

    @lru_cache(maxsize=4096)  # noqa: B019  # A timetable is small, and equal ones share entries.
    def before_the_day(self, day: date) -> tuple[Decision, ...]:
        """The decisions that make a day's plan. Without auctions, there is one as trade begins."""
        decisions = [
            Decision(
                self.instant_us(day, minutes),
                tuple(
                    n for n, a in self.auctions if a.gate_minutes == minutes or not self.each_gate
                ),
            )
            for minutes in self.decision_minutes
        ]
        return tuple(decisions or [Decision(self.calendar.start_us(day) - self.lead_us)])

    def on_the_day(self, day: date) -> list[Decision]:
        """The decisions to trade on the day itself, in order. Each has one market."""
        steps, gates_us = self.calendar.steps(day), self.gates_us(day)
        decisions = [
            Decision(gates_us[name], (name,), int(auction.offered(steps).argmax()))
            for name, auction in self.auctions
            if auction.on_the_day
        ]
        if self.continuous:
            times_us, markets = (steps.time_us - self.lead_us).tolist(), (self.continuous.market,)
            decisions += [Decision(at_us, markets, step) for step, at_us in enumerate(times_us)]
        return sorted(decisions, key=lambda decision: (decision.time_us, decision.first_open_step))

    @property
    def lead_us(self) -> int:
        """How long before a step it is traded continuously. 0 without such a market."""
        return self.continuous.lead_minutes * MINUTE_US if self.continuous else 0

    def instant_us(self, day: date, minutes: int) -> int:
        """The instant of one of an auction's times, for that delivery day."""
        return self.calendar.instant_us(day - ONE_DAY, minutes)


def before_each_step(steps: Steps) -> list[Decision]:
    """The decisions of a policy that plans the rest of the day again as each step begins."""
    return [Decision(at_us, first_open_step=k) for k, at_us in enumerate(steps.time_us.tolist())]
