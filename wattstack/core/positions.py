"""From bids to trades, and the positions that they add up to. Selling is positive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints, first_steps, group_means, or_zero, tidy
from wattstack.core.calendar import Steps
from wattstack.core.curves import Curves
from wattstack.core.values import split_blocks


@dataclass(frozen=True)
class Bids:
    """One market's bids, with a value for every product or block, including bids of 0 MW."""

    first_step: Ints
    mw: Floats
    price: Floats
    """The lowest price that the bid accepts. NaN accepts any price."""
    expected_price: Floats
    """The price that the plan expected, or NaN if it had no forecast."""
    curves: Curves | None = None
    """The orders, if their volume depends on the price. `mw` is then the planned volume."""

    @classmethod
    def by_step(cls, mw: Floats, expected_price: Floats) -> "Bids":
        """A bid for every step, at any price."""
        return cls(np.arange(len(mw)), mw, np.full(len(mw), np.nan), expected_price)

    @classmethod
    def stored(
        cls, steps: Steps, bids: Mapping[str, Floats], orders: Mapping[str, Floats]
    ) -> "Bids":
        """From the columns of one market's rows in `bids` and in `orders`, with `time_us`.

        Steps before an auction's first product get a bid of nothing.
        """
        first_step = steps.time_us.searchsorted(bids["time_us"])
        mw, price, expected = bids["mw"], bids["price"], bids["expected_price"]
        points = Curves(
            bids["time_us"].searchsorted(orders["time_us"]), orders["price"], orders["mw"]
        )
        if first_step[0]:
            first_step, mw = np.append(0, first_step), np.append(0.0, mw)
            price, expected = np.append(np.nan, price), np.append(np.nan, expected)
            product = np.append(0, points.product + 1)
            points = Curves(product, np.append(np.nan, points.price), np.append(0.0, points.mw))
        return cls(
            first_step, mw, price, expected, None if np.array_equal(points.mw, mw) else points
        )

    @property
    def points(self) -> Curves:
        """The orders as they are submitted."""
        return self.curves or Curves(np.arange(len(self.mw)), self.price, self.mw)

    def lengths(self, steps: Steps) -> Ints:
        stops: Ints = np.concatenate([self.first_step[1:], [steps.count]])
        return stops - self.first_step

    def mw_by_step(self, steps: Steps) -> Floats:
        return np.repeat(self.mw, self.lengths(steps))

    def price_by_step(self, steps: Steps) -> Floats:
        return np.repeat(self.price, self.lengths(steps))

    def block_by_step(self, steps: Steps) -> Ints:
        return np.repeat(np.arange(len(self.first_step)), self.lengths(steps))

    def replaced_by(self, awarded_mw: Floats | None, steps: Steps) -> "Bids":
        """The award in the steps that have one, and else the bid."""
        if awarded_mw is None:
            return self
        block = self.block_by_step(steps)
        first_step = first_steps(split_blocks(block, awarded_mw))
        mw = np.where(np.isnan(awarded_mw), self.mw[block], awarded_mw)[first_step]
        own = block[first_step]
        return Bids(first_step, mw, self.price[own], self.expected_price[own])

    def accepted(self, price: Floats, steps: Steps) -> Bools:
        """The steps in which clearing price ≥ bid price. A NaN price means there was no auction."""
        return price >= np.nan_to_num(self.price_by_step(steps), nan=-np.inf) - 1e-9


class Trades(NamedTuple):
    """What cleared in one energy market on one day."""

    first_step: Ints
    """The first step of each product."""
    mw: Floats
    """By step."""
    price: Floats
    """By step, per MWh. NaN where nothing could be traded."""


@dataclass(frozen=True)
class Positions:
    """By market, the MW in each step that a decision can no longer change. NaN is still open."""

    by_market: Mapping[str, Floats] = field(default_factory=dict)

    def mw(self, market: str, count: int) -> Floats:
        """The market's position in the first `count` steps, with NaN for those still open."""
        mw, held_mw = np.full(count, np.nan), self.by_market.get(market, ())[:count]
        mw[: len(held_mw)] = held_mw
        return mw

    def total_mw(self, markets: Iterable[str], count: int) -> Floats:
        """What these markets hold together in the first `count` steps."""
        return sum((or_zero(self.mw(name, count)) for name in markets), np.zeros(count))

    def overridden_by(self, newer: Mapping[str, Floats]) -> "Positions":
        """These positions, with the `newer` ones wherever those have a value."""
        joined = dict(self.by_market)
        for market, mw in newer.items():
            joined[market] = self.mw(market, max(len(mw), len(joined.get(market, ()))))
            np.copyto(joined[market][: len(mw)], mw, where=np.isfinite(mw))
        return Positions(joined)


NO_POSITIONS = Positions()


class AuctionResult(NamedTuple):
    """What a market publishes after its gate, by step."""

    price: Floats | None = None
    """NaN where there was no auction. Infinite where it is still to come, so that a bid is taken
    to stand; None if all are."""
    awarded_mw: Floats | None = None
    """NaN where it is not known."""


def clear(bids: Bids, result: AuctionResult, steps: Steps) -> Floats:
    """The position in each step: the award if there is one, else the bid if it was accepted."""
    mw = bids.mw_by_step(steps)
    if result.price is not None:
        if bids.curves:
            product = bids.block_by_step(steps)
            price = group_means(result.price, product)
            mw = np.where(np.isinf(result.price), mw, tidy(bids.curves.mw_at(price))[product])
        mw = np.nan_to_num(mw) * bids.accepted(result.price, steps) + 0.0
    if result.awarded_mw is None:
        return mw
    return np.where(np.isnan(result.awarded_mw), mw, result.awarded_mw)
