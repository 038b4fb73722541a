"""The settings of intraday auctions and of continuous trading."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from wattstack.core.calendar import DAY_MINUTES, clock_minutes
from wattstack.core.decisions import Auction
from wattstack.core.errors import Caveat, Problem
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Clock, NonNegative
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.traded import EnergyAuction, TradedMarket
from wattstack.study.model import Study
from wattstack.study.parts import Market


class IntradayAuction(EnergyAuction):
    """A further energy auction, before or after day-ahead's. Its trades add to the position."""

    only_one = False
    is_intraday = True
    price_limits = -9999.0, 9999.0

    price: Annotated[Varying, roles.INTRADAY_PRICE]
    """The clearing price per MWh. A step without a price has no auction."""
    gate: Clock
    """When bids close: on the day before, or with `open_from` on the delivery day."""
    cost_per_mwh: NonNegative = 0.1
    """Fees, paid on every MWh that is bought or sold."""
    open_from: Clock | None = None
    """For an auction on the delivery day itself, the start of its first product."""
    result_after_minutes: Annotated[int, Field(ge=1, le=240)] = 20
    """How long after the gate its result is published."""

    def auction(self) -> Auction:
        gate = clock_minutes(self.gate) + DAY_MINUTES * (self.open_from is not None)
        first = None if self.open_from is None else DAY_MINUTES + clock_minutes(self.open_from)
        return Auction(gate, gate + self.result_after_minutes, open_from_minutes=first)

    def facts(self) -> dict[str, float | None]:
        return TradedMarket.facts(self) if self.open_from else super().facts()

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        yield from super().problems(name, study)
        if not any(isinstance(m, DayAhead | Imbalance | Intraday) for m in study.markets.values()):
            message = "a cancelled auction would leave energy unpriced."
            yield Problem((), f"{message} Add `day_ahead`, `intraday` or `imbalance`.")
        if (first := self.auction().open_from_minutes) is None:
            return
        if first % (self.product_minutes or 60):
            message = f"{self.open_from} may fall within a product."
            yield Problem(("open_from",), f"{message} Give a whole hour, or `product_minutes`.")
        if first >= 2 * DAY_MINUTES + study.calendar.start_minutes:
            yield Problem(("open_from",), f"the day is over at {self.open_from}. Make it earlier.")
        if study.traded_markets[0] in study.timetable.markets_on_the_day:
            message = f"it has no products before {self.open_from}, so the day needs an auction"
            yield Problem((), f"{message} on the day before too. Add one, such as `day_ahead`.")


class Ida1(IntradayAuction):
    """Europe's first intraday auction: an `intraday_auction` with this gate."""

    gate: Clock = "15:00"
    """When bids close, on the day before."""


class Ida2(IntradayAuction):
    """Europe's second intraday auction: an `intraday_auction` with this gate."""

    gate: Clock = "22:00"
    """When bids close, on the day before."""


class Ida3(IntradayAuction):
    """Europe's third intraday auction: an `intraday_auction` with these times."""

    gate: Clock = "10:00"
    """When bids close, on the delivery day."""
    open_from: Clock | None = "12:00"
    """The start of its first product."""


class Intraday(TradedMarket):
    """Continuous trading against an index such as ID1 or ID3: one trade before each step."""

    is_intraday = True

    price: Annotated[Varying, roles.INTRADAY_PRICE]
    """The index per MWh. A step without a value cannot be traded."""
    cost_per_mwh: NonNegative = 2.1
    """Fees and half the bid-ask spread, paid on every MWh that is bought or sold."""
    lead_minutes: Annotated[int, Field(ge=0, le=240)] = 30
    """How long before a step begins it is traded."""

    def continuous_lead_minutes(self) -> int:
        return self.lead_minutes

    def implied_markets(self, study: Study) -> dict[str, Market]:
        """With neither imbalance prices nor day-ahead, deviations settle at the index."""
        day_ahead = any(isinstance(market, DayAhead) for market in study.markets.values())
        return {} if day_ahead else self.imbalance_at_its_price(study)

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        yield Caveat(
            "index_is_no_order_book",
            name,
            f"'{name}' trades once per step at an index, which is not an order book: nobody can "
            "order at it, and it has no depth, but a real trader trades each step many times. "
            "This income is neither a floor nor a ceiling.",
        )
