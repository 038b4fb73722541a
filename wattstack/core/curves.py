"""Orders whose volume depends on the price. Selling is positive."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, Ints, first_steps

PRICE_TICK = 0.01
"""Exchanges take prices in whole cents per MWh."""


class Curves(NamedTuple):
    """The points of a day's orders, by product and then by rising price.

    The volume is linear between a product's points, as on an exchange, and constant beyond them.
    A product that takes any price has one point, whose price is NaN.
    """

    product: Ints
    price: Floats
    mw: Floats

    @classmethod
    def of_steps(cls, limits: Floats, mw: Floats, ends: tuple[float, float]) -> "Curves":
        """Stepped curves, with a column per product, between the market's lowest and highest price.

        `mw[0]` is the volume below `limits[0]`, and `mw[k]` the volume from `limits[k − 1]` on.
        Limits are in whole ticks and never fall. A step is two points, one tick apart.
        """
        points: list[tuple[int, float, float]] = []
        for product, (own_limits, own_mw) in enumerate(zip(limits.T, mw.T, strict=True)):
            prices = np.unique([*ends, *own_limits, *np.round(own_limits - PRICE_TICK, 2)])
            prices = prices[(prices >= ends[0]) & (prices <= ends[1])]
            volumes_mw = own_mw[own_limits.searchsorted(prices, "right")]
            if not (rises := np.diff(volumes_mw) > TOLERANCE).any():
                points.append((product, np.nan, volumes_mw[0]))
                continue
            kept = np.append(True, rises) | np.append(rises, True)
            points += [
                (product, *point) for point in zip(prices[kept], volumes_mw[kept], strict=True)
            ]
        product_of, price, volume_mw = np.array(points).T
        return cls(product_of.astype(np.int64), price, volume_mw)

    def mw_at(self, price: Floats) -> Floats:
        """Each product's volume at its clearing price."""
        cuts = first_steps(self.product)[1:]
        curves = zip(price, np.split(self.price, cuts), np.split(self.mw, cuts), strict=True)
        return np.array([mw[0] if len(mw) == 1 else np.interp(at, p, mw) for at, p, mw in curves])
