"""What happens on a delivery day that its trading reacts to, in the order in which it happens."""

import math
from typing import NamedTuple

from wattstack.core.decisions import Decision
from wattstack.core.positions import AuctionResult, Bids
from wattstack.core.values import Outlook


class Gate(NamedTuple):
    """A decision to trade in one market, and all that it may know."""

    decision: Decision
    outlook: Outlook
    recorded: Bids | None = None
    """An auction's orders, if they are on record."""
    given_mw: float = math.nan
    """A step's continuous trade, if it is not free: its award, or 0 if it has no price."""

    @property
    def time_us(self) -> int:
        return self.decision.time_us

    @property
    def market(self) -> str:
        return self.decision.markets[0]


class Result(NamedTuple):
    """An auction publishes its result."""

    time_us: int
    market: str
    result: AuctionResult
