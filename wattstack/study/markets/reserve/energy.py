"""How a reserve's called energy is settled, and what a shortfall forfeits."""

from typing import Annotated, Literal

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative
from wattstack.study.markets.reserve.activation import ReserveActivation


class ReserveEnergy(ReserveActivation):
    """The settings that say what a call earns, and what missing one costs."""

    energy: Literal["imbalance", "corrected", "paid"] = "imbalance"
    """Called energy stays in the imbalance, is corrected out of it, or is corrected and paid."""
    energy_price: Annotated[Varying | None, roles.AUCTION_PRICE] = None
    """`paid`: the reference price per MWh."""
    delivered_factor: NonNegative = 1.25
    """`paid`: a MWh delivered earns this times the reference price."""
    absorbed_factor: NonNegative = 0.75
    """`paid`: a MWh absorbed costs this times the reference price."""
    penalty_factor: NonNegative = 20
    """A step's penalty is this factor · its fee · the share of its call that was not delivered."""
    deductions: tuple[tuple[Fraction, Fraction], ...] = ()
    """Instead of that share: `[delivered share, share forfeited if less was delivered]`."""

    def forfeited_share(self, missed_share: Floats) -> Floats:
        """Of a step's fee: penalty_factor · missed share, or · deduction (Marshall Table 2.5)."""
        if not self.deductions:
            return self.penalty_factor * missed_share
        cuts = [np.where(1 - missed_share < least - 1e-9, cut, 0) for least, cut in self.deductions]
        return np.asarray(self.penalty_factor * np.max(cuts, axis=0))

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.energy != "paid":
            paid_only = ("energy_price", "delivered_factor", "absorbed_factor")
            return found | self.idle_without("`energy: paid`", *paid_only)
        if self.energy_price is None:
            found["energy_price"] = "paid energy needs it. Add it, or set `energy: corrected`."
        return found
