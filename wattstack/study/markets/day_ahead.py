"""The day-ahead market's settings."""

from collections.abc import Iterator
from typing import Annotated, Literal

from wattstack.core.calendar import clock_minutes
from wattstack.core.decisions import Auction
from wattstack.core.errors import Caveat, Problem
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Clock, Positive
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.parts import Market

RESULT_AFTER_MINUTES = 60


class DayAhead(EnergyMarket):
    """An energy auction: one position per product for the whole portfolio."""

    trades_energy = True

    price: Annotated[Varying, roles.AUCTION_PRICE]
    """The clearing price per MWh."""
    product_minutes: Literal[15, 30, 60] | None = None
    """The length of a product. Defaults to the price series' own resolution on each day."""
    gate: Clock = "12:00"
    """When bids close, on the day before."""
    tick_mw: Positive | None = None
    """If set, positions are whole multiples of it."""
    awarded_mw: Annotated[Varying | None, roles.ENERGY_AWARD] = None
    """The auction's result, positive when sold. Where it has a value, it is the position."""

    def auction(self) -> Auction:
        return Auction(clock_minutes(self.gate), clock_minutes(self.gate) + RESULT_AFTER_MINUTES)

    def implied_markets(self, study: Study) -> dict[str, Market]:
        """Without imbalance prices, deviations settle at the day-ahead price."""
        if any(isinstance(market, Imbalance) for market in study.markets.values()):
            return {}
        slope = self.price_slope_per_mw
        return {
            "imbalance": Imbalance(type="imbalance", price=self.price, price_slope_per_mw=slope)
        }

    def facts(self) -> dict[str, float | None]:
        return super().facts() | {"increment_mw": self.tick_mw}

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if self.awarded_mw is None or study.scenarios.sees_future or study.timetable.each_gate:
            return
        for other, auction in study.timetable.auctions:
            if auction.gate_minutes < self.auction().gate_minutes:
                yield Caveat(
                    "sees_awards",
                    other,
                    f"Where '{other}' has neither a recorded bid nor an award, its bid is made "
                    f"knowing the awards of '{name}', which come after its gate. "
                    "`plan.decisions: each_gate` prevents that.",
                )

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if self.product_minutes and self.product_minutes < study.step_minutes:
            yield Problem(
                ("product_minutes",),
                f"{self.product_minutes} is shorter than a step. "
                f"Set `step_minutes: {self.product_minutes}`, or remove this setting.",
            )
