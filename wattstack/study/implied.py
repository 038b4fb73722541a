"""The markets that a study has without naming them."""

from typing import TYPE_CHECKING

from wattstack.study.charges import Overload
from wattstack.study.community import AGGREGATOR, Aggregator, Community
from wattstack.study.day_ahead import DayAhead
from wattstack.study.imbalance import Imbalance
from wattstack.study.parts import Market

if TYPE_CHECKING:
    from wattstack.study.model import Study


def implied_markets(study: "Study") -> dict[str, Market]:
    named, implied = study.markets.values(), dict[str, Market]()
    auction = next((market for market in named if isinstance(market, DayAhead)), None)
    if auction and not any(isinstance(market, Imbalance) for market in named):
        implied["imbalance"] = Imbalance(
            type="imbalance", price=auction.price, price_slope_per_mw=auction.price_slope_per_mw
        )
    if any(connection.overload_price is not None for connection in study.connections.values()):
        implied["overload"] = Overload(type="overload")
    if any(isinstance(market, Community) for market in named):
        implied[AGGREGATOR] = Aggregator(type=AGGREGATOR)
    return implied
