"""What traded markets and imbalance share: a price that the portfolio's own volume may move."""

from typing import Annotated

from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.study.parts import Market


class EnergyMarket(Market):
    only_one = True

    price_slope_per_mw: Annotated[float, Field(ge=0, le=1000)] = 0
    """Makes the portfolio a price maker: the price per MWh falls by this for each MW that it sells
    here, and rises for each that it buys. The series must then be the price without the portfolio.
    A price maker cannot use `orders: curves`."""

    def moved(self, price: Floats, sold_mw: Floats) -> Floats:
        """price − price_slope_per_mw · sold_mw, per MWh (Biggins eq. 6.11)."""
        return price - self.price_slope_per_mw * sold_mw

    def facts(self) -> dict[str, float | None]:
        return {"price_slope_per_mw": self.price_slope_per_mw}
