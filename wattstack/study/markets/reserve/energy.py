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
    """How called energy is settled. `imbalance` leaves it in the imbalance, and the other three
    take it out. `corrected` pays nothing for it. `paid` settles it at a multiple of `energy_price`.
    `merit_order` calls and settles it by `energy_price`."""
    energy_price: Annotated[Varying | None, roles.AUCTION_PRICE] = None
    """The price of called energy, per MWh. With `paid` it is the reference price. With
    `merit_order`, an upward call earns it and a downward call pays it, and nothing is called where
    it has no value. Give Germany's marginal price, at best by the second, or the Dutch price for
    regulating up or down."""
    energy_bid: Annotated[Varying | None, roles.ENERGY_BID] = None
    """The limit price for calls in a `merit_order`. An upward call needs an `energy_price` of at
    least this, and a downward call one of at most this. Without it, every call is taken. `optimise`
    bids what a call costs each asset: for a battery, the auction's price over the next two hours
    with trading cost and wear; for a plant, minus its subsidy; for an electrolyser, the value of
    its hydrogen. That leaves out grid fees, the state of charge and cycle limits."""
    delivered_factor: NonNegative = 1.25
    """With `energy: paid`, a MWh delivered earns this times the reference price."""
    absorbed_factor: NonNegative = 0.75
    """With `energy: paid`, a MWh absorbed costs this times the reference price."""
    penalty_factor: NonNegative = 20
    """The penalty for a missed call is this factor times the step's fee, times the share of the
    call that was not delivered."""
    deductions: tuple[tuple[Fraction, Fraction], ...] = ()
    """Tiers that take the place of the undelivered share in the penalty. Each is `[delivered share,
    share of the fee that is forfeited if less was delivered]`."""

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
