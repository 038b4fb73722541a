"""The settings of reserve markets."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.study import roles
from wattstack.study.arrays import TOLERANCE, Bools, Floats, Ints, group_means
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Clock, Fraction, NonNegative
from wattstack.study.battery import Battery
from wattstack.study.calendar import DAY_MINUTES, Steps
from wattstack.study.errors import Problem
from wattstack.study.parts import Caveat, Market, kind
from wattstack.study.reserve_sizing import largest_bid
from wattstack.study.values import split_blocks

if TYPE_CHECKING:
    from wattstack.study.model import Study
    from wattstack.study.values import Values

NOMINAL_HZ = 50.0
FULL_CALL_HZ = 0.2


def held_key(market: str) -> str:
    """The name of a battery's setpoint that holds its share of the market's bid."""
    return f"{market}.held_mw"


def _given(value: Any) -> Any:
    return None if isinstance(value, str) and value in ("optimise", "optimize") else value


@kind("fcr")
class Reserve(Market):
    """Pays for holding battery power ready, both ways. The defaults are FCR's."""

    price: Annotated[Varying, roles.RESERVE_PRICE]
    """Per MW per hour. A block without one has no auction."""
    frequency: Annotated[Varying | None, roles.FREQUENCY] = None
    """In Hz. Without it the reserve is never called."""
    bid_mw: Annotated[Varying | None, roles.LIMIT, BeforeValidator(_given)] = None
    """`optimise`, the default, or the bid."""
    bid_price: Annotated[Varying | None, roles.ASKING_PRICE] = None
    """Per MW per hour. A block that clears below it is neither paid nor called."""
    awarded_mw: Annotated[Varying | None, roles.RESERVE_AWARD] = None
    """The auction's result. Where it has a value, that is held and paid, whatever was bid."""
    acceptance: Fraction = 1
    """The share of the fee that is earned, where no award is known."""
    min_mw: NonNegative = 1
    """The smallest bid."""
    increment_mw: NonNegative = 1
    """Bids are whole multiples of it; 0 allows any size."""
    max_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The largest bid."""
    cleared_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The size of the market."""
    max_share: Fraction = 0.2
    """The largest bid, as a share of `cleared_mw`."""
    block_hours: Annotated[float, Field(gt=0, le=24)] = 4
    """The length of a product, on the clock from the day's start."""
    gate: Clock = "08:00"
    """When bids close, on the day before."""
    headroom_per_mw: NonNegative = 1.25
    """Battery power kept free in each direction, per MW bid."""
    energy_reserve_hours: NonNegative = 0.25
    """How long a full call in either direction must be deliverable."""
    penalty_factor: NonNegative = 20
    """A step forfeits the undelivered share of its call times its fee times this."""

    def gate_clock(self) -> str:
        return self.gate

    def blocks(self, steps: Steps) -> Ints:
        return steps.blocks(round(self.block_hours * 60))

    def response(self, frequency_hz: Floats) -> Floats:
        """The call per MW: clip((50 − f)/0.2, −1, 1). Low frequency discharges."""
        return np.clip((NOMINAL_HZ - frequency_hz) / FULL_CALL_HZ, -1, 1)

    @property
    def connection_room_per_mw(self) -> float:
        return min(self.headroom_per_mw, 1.0)

    def rating_mw(self, battery: Battery) -> float:
        """The power that a battery has for this product (Garrood eq. 31)."""
        return min(battery.max_charge_mw, battery.max_discharge_mw)

    def block_prices(self, price: Floats, steps: Steps) -> Floats:
        """Each step's price, averaged over its block. NaN where there was no auction."""
        block = self.blocks(steps)
        return group_means(price, block)[block]

    def clears(self, name: str, block_price: Floats, values: "Values") -> Bools:
        """The steps in which a bid is taken."""
        if self.bid_price is None:
            return np.isfinite(block_price)
        return block_price >= self.block_prices(values[name, "bid_price"], values.steps) - 1e-9

    def awarded(self, name: str, values: "Values") -> Bools:
        """The steps for which the auction's result is known."""
        return np.isfinite(values.get(name, "awarded_mw", np.nan))

    def paid_share(self, name: str, values: "Values") -> Floats:
        """An award is paid in full. `acceptance` only stands in for one."""
        return np.where(self.awarded(name, values), 1.0, self.acceptance)

    def whole_bids_mw(self, most_mw: Floats) -> Floats:
        """The largest valid bid up to each size."""
        if self.increment_mw:
            most_mw = np.floor(most_mw / self.increment_mw + TOLERANCE) * self.increment_mw
        return np.where(most_mw >= self.min_mw - TOLERANCE, most_mw, 0.0)

    def market_cap_mw(self, name: str, values: "Values") -> Floats:
        """What `max_mw` and the market's size allow in each step."""
        cap_mw = values.get(name, "max_mw", math.inf)
        if self.cleared_mw is None:
            return cap_mw
        return np.minimum(cap_mw, self.max_share * values[name, "cleared_mw"])

    def facts(self) -> dict[str, float | None]:
        return {"increment_mw": self.increment_mw, "min_mw": self.min_mw}

    def conflicts(self) -> dict[str, str]:
        found = {}
        if "max_share" in self.model_fields_set and self.cleared_mw is None:
            found["max_share"] = "it is a share of `cleared_mw`. Add that, or remove this."
        minutes = self.block_hours * 60
        if minutes % 1 or DAY_MINUTES % minutes or (60 % minutes and minutes % 60):
            found["block_hours"] = f"{self.block_hours:g} does not divide a day. Try 0.5, 1 or 4."
        return found

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        if self.block_hours * 60 % study.step_minutes:
            message = f"{self.block_hours:g} is not a whole number of steps. Lower `step_minutes`."
            yield Problem(("block_hours",), message)
        if self.awarded_mw is not None and not study.parts_of(Battery):
            yield Problem(("awarded_mw",), "no battery could hold it. Add one, or remove this.")
        yield from self._unfit_bids(stated_numbers(self.bid_mw), study)

    def data_problems(self, name: str, study: "Study", values: "Values") -> Iterator[Problem]:
        block = self.blocks(values.steps)
        pieces = split_blocks(block, values.get(name, "awarded_mw", np.nan))
        if when := values.first_time(pieces != block):
            yield Problem(
                ("awarded_mw",),
                f"the award changes at {when}, within a block of {self.block_hours:g} hours. "
                "Give one value for each whole block, or change `block_hours`.",
            )
        if self.bid_mw is None:
            return
        bid_mw = values[name, "bid_mw"]
        yield from self._unfit_bids(np.unique(bid_mw[np.isfinite(bid_mw)]).tolist(), study)
        changes = np.abs(np.diff(bid_mw, prepend=bid_mw[0])) > TOLERANCE
        if when := values.first_time(changes & (np.diff(block, prepend=-1) == 0)):
            yield Problem(
                ("bid_mw",),
                f"the bid changes at {when}, within a block of {self.block_hours:g} hours. "
                "Keep it constant over each block, or change `block_hours`.",
            )
        if when := values.first_time(bid_mw > self.market_cap_mw(name, values) + TOLERANCE):
            yield Problem(
                ("bid_mw",),
                f"at {when} the bid is above what `max_mw` or `max_share` allows. Lower it.",
            )

    def _unfit_bids(self, bids_mw: list[float], study: "Study") -> Iterator[Problem]:
        most_mw, limit = largest_bid(self, study)
        fits_mw = float(self.whole_bids_mw(np.array(most_mw)))
        if max(bids_mw, default=0) > most_mw + TOLERANCE:
            yield Problem(
                ("bid_mw",),
                f"{max(bids_mw):g} MW cannot be held: {limit} allows {most_mw:.3g} MW. "
                f"The largest bid that fits is {fits_mw:g} MW.",
            )
        sizes_mw = np.array(bids_mw)
        for size_mw in sizes_mw[np.abs(self.whole_bids_mw(sizes_mw) - sizes_mw) > TOLERANCE][:1]:
            yield Problem(
                ("bid_mw",),
                f"{size_mw:g} MW is no valid bid. Give 0, or at least {self.min_mw:g} MW in steps "
                f"of {self.increment_mw:g}; or change `min_mw` and `increment_mw`.",
            )

    def caveats(self, name: str, study: "Study") -> Iterator[Caveat]:
        most_mw, limit = largest_bid(self, study)
        for key, share in (("max_mw", 1.0), ("cleared_mw", self.max_share)):
            cap_mw = share * max(stated_numbers(getattr(self, key)), default=math.inf)
            if cap_mw < most_mw:
                most_mw, limit = cap_mw, f"`{key}`"
        given = self.bid_mw is not None or self.awarded_mw is not None
        if not given and not self.whole_bids_mw(np.array(most_mw)):
            yield Caveat(
                "below_minimum_bid",
                name,
                f"'{name}' earns nothing: {limit} allows {most_mw:.3g} MW, and the minimum bid "
                f"is {max(self.min_mw, self.increment_mw):g} MW.",
            )
        elif self.frequency is None:
            yield Caveat(
                "no_frequency",
                name,
                f"'{name}' has no frequency series, so it is never called: its losses, wear "
                "and imbalance are left out.",
            )
