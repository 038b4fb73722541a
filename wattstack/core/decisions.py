"""When a study decides: each decision's time, the markets that close then, and its open steps."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from wattstack.core.calendar import ONE_DAY, Calendar, Steps


class Auction(NamedTuple):
    """A market's times, in minutes on the local clock from midnight of the day before delivery."""

    gate_minutes: int
    result_minutes: int
    day_start_minutes: int = 0
    """From midnight to the start of the market's own delivery day: −60 for 23:00."""


class Decision(NamedTuple):
    """A moment at which the rest of a delivery day is planned, on what is known by then."""

    time_us: int
    markets: tuple[str, ...] = ()
    """The markets whose bids are made."""
    first_open_step: int = 0
    """The first step that can still be changed. Earlier steps have been delivered."""


@dataclass(frozen=True)
class Timetable:
    """A study's gates, and the decisions that follow from them."""

    calendar: Calendar
    auctions: tuple[tuple[str, Auction], ...]
    """Each market that takes bids, with its name."""
    each_gate: bool
    """Whether the plan is made again at every gate. Otherwise all bids are made at the first."""

    def gates_us(self, day: date) -> dict[str, int]:
        """When bids for the day close, by market."""
        return {name: self._on_day_before(day, a.gate_minutes) for name, a in self.auctions}

    @property
    def decision_minutes(self) -> list[int]:
        """When bids are made, in minutes after midnight. Markets with one gate share a time."""
        gates = sorted({auction.gate_minutes for _, auction in self.auctions})
        return gates if self.each_gate else gates[:1]

    @lru_cache(maxsize=4096)  # noqa: B019  # A timetable is small, and equal ones share entries.
    def before_the_day(self, day: date) -> tuple[Decision, ...]:
        """The decisions that make a day's plan. Without auctions, there is one at its start."""
        decisions = [
            Decision(
                self._on_day_before(day, minutes),
                tuple(
                    n for n, a in self.auctions if a.gate_minutes == minutes or not self.each_gate
                ),
            )
            for minutes in self.decision_minutes
        ]
        return tuple(decisions or [Decision(self.calendar.start_us(day))])

    def _on_day_before(self, day: date, minutes: int) -> int:
        return self.calendar.instant_us(day - ONE_DAY, minutes)


def before_each_step(steps: Steps) -> list[Decision]:
    """The decisions of a policy that plans the rest of the day again as each step begins."""
    return [Decision(at_us, first_open_step=k) for k, at_us in enumerate(steps.time_us.tolist())]
