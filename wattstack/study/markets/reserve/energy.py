"""How a reserve's called energy is settled, and what a shortfall forfeits."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.records import Calls
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative, is_optimised
from wattstack.study.data import Input
from wattstack.study.markets.reserve.activation import DOWN, UP, ReserveActivation


class ReserveEnergy(ReserveActivation):
    """The settings that say what a call earns, and what missing one costs."""

    energy: Literal["imbalance", "corrected", "paid", "merit_order"] = "imbalance"
    """Called energy stays in the imbalance, is corrected out of it, or is corrected and `paid` at a
    reference price. In a `merit_order` it is corrected, and called and settled by its own price."""
    energy_price: Annotated[Varying | None, roles.AUCTION_PRICE] = None
    """Per MWh. `paid`: the reference price. `merit_order`: the price of a call, at its own
    resolution, which `up` earns and `down` pays. Where that has no value, nothing is called."""
    energy_bid: Annotated[Varying | None, roles.ENERGY_BID] = None
    """`merit_order`: it is called only where `energy_price` is at least this (`up`) or at most this
    (`down`). `optimise` bids what a call costs each asset. Without it, it is always called."""
    delivered_factor: NonNegative = 1.25
    """`paid`: a MWh delivered earns this times the reference price."""
    absorbed_factor: NonNegative = 0.75
    """`paid`: a MWh absorbed costs this times the reference price."""
    penalty_factor: NonNegative = 20
    """A step's penalty is this factor · its fee · the share of its call that was not delivered."""
    deductions: tuple[tuple[Fraction, Fraction], ...] = ()
    """Instead of that share: `[delivered share, share forfeited if less was delivered]`."""

    @property
    def in_merit_order(self) -> bool:
        """Whether its calls have prices of their own."""
        return self.energy == "merit_order" and self.energy_price is not None

    @property
    def has_call_data(self) -> bool:
        return super().has_call_data or self.in_merit_order

    @property
    def reads_recent_calls(self) -> bool:
        """Whether plans rest on its recent calls, or on their prices."""
        return self.measures_calls or (self.expects_calls and self.in_merit_order)

    @property
    def shortfall_rule(self) -> Literal["unpaid", "charged", "imbalance"]:
        """What becomes of called energy that is not delivered, besides the forfeited fee."""
        return "unpaid"

    def inputs(self, name: str) -> Iterator[Input]:
        for given in super().inputs(name):
            if given.field == "energy_price" and self.in_merit_order:
                yield given._replace(role=roles.CALL_PRICE)
            elif not (given.field in ("bid_price", "energy_bid") and is_optimised(given.value)):
                yield given

    def settled_mwh(self, calls: Calls) -> tuple[Floats, Floats]:
        """The energy that the operator books as delivered and as absorbed."""
        if self.shortfall_rule != "imbalance":
            return calls.delivered_mwh, calls.absorbed_mwh
        return (UP in self.ways) * calls.called_mwh, (DOWN in self.ways) * calls.called_mwh

    def forfeited_share(self, missed_share: Floats) -> Floats:
        """Of a step's fee: penalty_factor · missed share, or · deduction (Marshall Table 2.5)."""
        if not self.deductions:
            return self.penalty_factor * missed_share
        cuts = [np.where(1 - missed_share < least - 1e-9, cut, 0) for least, cut in self.deductions]
        return np.asarray(self.penalty_factor * np.max(cuts, axis=0))

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.energy != "paid":
            found |= self.idle_without("`energy: paid`", "delivered_factor", "absorbed_factor")
        elif self.energy_price is None:
            found["energy_price"] = "paid energy needs it. Add it, or set `energy: corrected`."
        if self.energy in ("imbalance", "corrected"):
            found |= self.idle_without("`energy: paid` or `merit_order`", "energy_price")
        if self.energy != "merit_order":
            found |= self.idle_without("`energy: merit_order`", "energy_bid")
        elif self.direction == "both":
            found["energy"] = "only a one-way product has a merit order. Set `direction`."
        elif self.energy_price is None:
            found |= self.idle_without("an `energy_price`", "energy_bid")
        return found
