"""What all markets share in which the portfolio takes a position."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import Steps
from wattstack.core.decisions import Auction
from wattstack.core.errors import Problem
from wattstack.core.positions import AuctionResult, Bids, clear
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Clock, NonNegative, Positive
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.parts import Market

LARGE_TRADE_SHARE = 0.05
"""A trade above this share of `volume_mw` would probably have moved the price."""


class TradedMarket(EnergyMarket):
    trades_energy = True

    price: Annotated[Varying, roles.AUCTION_PRICE]
    """The clearing price per MWh."""
    tick_mw: Positive | None = None
    """If set, trades are whole multiples of it, and the rounding becomes imbalance. Exchanges take
    multiples of 0.1 MW, so set that in a live study. It makes plans several times slower."""
    awarded_mw: Annotated[Varying | None, roles.ENERGY_AWARD] = None
    """The volume that really cleared, positive when sold. Where it has a value, it replaces the
    bid. Write 0 for a lost or cancelled auction, because a missing value means that the bid counts.
    The file must exist, but may be empty. For `intraday`, report the trades that you made here."""
    cost_per_mwh: NonNegative = 0
    """Fees and half the bid-ask spread, paid on every MWh that is bought or sold."""
    max_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The largest purchase or sale. Plans do not sell the rest as imbalance instead."""
    volume_mw: Annotated[Varying | None, roles.MARKET_VOLUME] = None
    """The size of the market. A caveat names trades above 5 % of it."""

    def cleared(self, name: str, bids: Bids, awarded_mw: Floats | None, actual: Values) -> Bids:
        """The trades that came of its orders. `actual` has its price if it `needs_each_gate`."""
        if self.needs_each_gate:
            mw = clear(bids, AuctionResult(actual[name, "price"]), actual.steps)
            bids = bids.replaced_by(mw, actual.steps)
        return bids.replaced_by(awarded_mw, actual.steps)

    def imbalance_at_its_price(self, study: Study) -> dict[str, Market]:
        """The implied imbalance market of a study that has no imbalance prices."""
        if any(isinstance(market, Imbalance) for market in study.markets.values()):
            return {}
        slope = self.price_slope_per_mw
        return {
            "imbalance": Imbalance(type="imbalance", price=self.price, price_slope_per_mw=slope)
        }

    def facts(self) -> dict[str, float | None]:
        return super().facts() | {"cost_per_mwh": self.cost_per_mwh}

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        priced = np.isfinite(values[name, "price"])
        # In a live study, the prices after the last one may only be late.
        due = np.logical_or.accumulate(priced[::-1])[::-1] | (study.end is not None)
        awarded = np.nan_to_num(values.get(name, "awarded_mw", 0.0)) != 0
        if when := values.first_time(awarded & due & ~priced):
            message = f"there is an award at {when}, but no price. Add that, or remove the award."
            yield Problem(("awarded_mw",), message)


class AuctionRules(EnergyMarket):
    product_minutes: Literal[15, 30, 60] | None = None
    """The length of a product. By default it is the resolution of each day's prices. A day whose
    price changes only on the hour counts as hourly."""
    gate: Clock = "12:00"
    """When bids close, on the day before."""
    orders: Literal["quantities", "curves"] = "quantities"
    """With `quantities`, an order accepts any price. With `curves`, its volume [depends on the
    price](markets.md#limit-prices), so a plant does not sell at a negative price that it did not
    foresee."""


class EnergyAuction(TradedMarket, AuctionRules):
    """An auction with one order per product for the whole portfolio."""

    price_limits: ClassVar[tuple[float, float]]
    """The lowest and the highest price per MWh that the exchange takes."""

    def auction(self) -> Auction:
        raise NotImplementedError

    @property
    def has_limit_prices(self) -> bool:
        return self.orders == "curves"

    def products(self, steps: Steps, source_minutes: tuple[int, ...] | None) -> Ints:
        """The product of each step, given the price series' own resolution on each day."""
        fitting = [m for m in (15, 30, 60) if m >= steps.calendar.step_minutes]
        minutes = [
            self.product_minutes or max([fitting[0], *(m for m in fitting if m <= source)])
            for source in source_minutes or [0] * len(steps.day_lengths)
        ]
        return steps.blocks(np.array(minutes)[steps.day_index])

    def facts(self) -> dict[str, float | None]:
        return super().facts() | {"increment_mw": self.tick_mw}

    def conflicts(self) -> dict[str, str]:
        if self.orders == "curves" and self.price_slope_per_mw:
            message = "a price maker's curve would set its own price. Remove one of the two."
            return {"orders": f"`curves` cannot be used with `price_slope_per_mw`: {message}"}
        return {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if self.product_minutes and self.product_minutes < study.step_minutes:
            yield Problem(
                ("product_minutes",),
                f"{self.product_minutes} is shorter than a step. "
                f"Set `step_minutes: {self.product_minutes}`, or remove this setting.",
            )
