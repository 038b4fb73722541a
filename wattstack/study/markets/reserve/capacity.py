"""A reserve as a capacity product."""

import math
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.core.arrays import TOLERANCE, Bools, Floats, Ints, group_means
from wattstack.core.calendar import DAY_MINUTES, Steps, clock_minutes, day_start_minutes
from wattstack.core.decisions import Auction
from wattstack.core.values import Values, split_blocks
from wattstack.study import roles
from wattstack.study.bands import Varying, Window
from wattstack.study.base import Clock, Day, Fraction, NonNegative, is_optimised, listed
from wattstack.study.markets.reserve.contract import YEAR_BACK_DAYS, Contract
from wattstack.study.markets.reserve.energy import ReserveEnergy
from wattstack.study.parts import Asset

RESULT_AFTER_MINUTES = 30
_EITHER_OR = (
    ("windows", "block_hours"),
    ("contract", "bid_mw"),
    ("contract", "bid_price"),
    ("contract", "marginal_price"),
    ("robust", "window_penalty_per_mwh"),
)


def _none_if_optimised(value: Any) -> Any:
    return None if is_optimised(value) else value


def _holders(value: Any) -> Any:
    if value in ("batteries", "all"):
        return value
    if not (names := listed(value)) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{value!r} does not fit. Give `batteries`, `all`, or assets' names.")
    return tuple(names)


class ReserveCapacity(ReserveEnergy):
    """The settings of the product: its blocks, its bids, and what a bid needs kept free."""

    price: Annotated[Varying, roles.RESERVE_PRICE]
    """The capacity price per MW per hour. For a market that pays as bid, give the mean accepted
    price. A block without a price has no auction."""
    marginal_price: Annotated[Varying | None, roles.RESERVE_PRICE] = None
    """The highest accepted price of a market that pays as bid, where `price` is the mean. With it,
    a bid wins where its asking price is at most this, and is paid what it asked."""
    held_by: Annotated[Literal["batteries", "all"] | tuple[str, ...], BeforeValidator(_holders)] = (
        "batteries"
    )
    """The assets that may hold the reserve: `batteries`, a list of names, or `all`. `all` adds
    curtailable wind and solar, and electrolysers. A plant holds upward reserve by curtailing
    beforehand, and earns no fee for what the weather then takes away."""
    bid_mw: Annotated[Varying | None, roles.LIMIT, BeforeValidator(_none_if_optimised)] = None
    """The bid in MW, or `optimise`, the default, to let the plan choose it."""
    bid_price: Annotated[Varying | None, roles.ASKING_PRICE] = None
    """The asking price per MW per hour. A block that clears below it is neither paid nor called.
    `optimise` offers every block at the income that holding it would cost, which takes about eight
    more solves a day. With a `marginal_price`, the default is the multiple of the forecast price
    that would have earned most in the last 25 days, and `optimise` asks at least that."""
    awarded_mw: Annotated[Varying | None, roles.RESERVE_AWARD] = None
    """The auction's result. Where it has a value, that is held and paid, whatever was bid. Write 0
    for a lost block, because a missing value means that the bid counts. The file must exist, but
    may be empty."""
    acceptance: Fraction = 1
    """The share of the fee that is earned, where no award is known."""
    min_mw: NonNegative = 1
    """The smallest bid."""
    increment_mw: NonNegative = 1
    """Bids are whole multiples of it; 0 allows any size."""
    max_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The largest bid."""
    cleared_mw: Annotated[Varying | None, roles.DEPTH] = None
    """The size of the market, which is taken as known before the gate. It limits bids to
    `max_share`, and a caveat counts the hours in which more than 5 % of it is held. A gap keeps the
    last value."""
    max_share: Fraction = 0.2
    """The largest bid, as a share of `cleared_mw`."""
    block_hours: Annotated[float, Field(gt=0, le=24)] = 4
    """The length of a block in hours, counted on the clock from the day's start."""
    blocks_from: Clock | None = None
    """A time of day at which one of the market's blocks begins. The study's `day_start` must be the
    start of a block."""
    windows: tuple[Window, ...] = ()
    """The only times at which the reserve is offered, in place of blocks. Each window has one
    volume a day, and the first match holds. A window that crosses the start of a day is two
    bids."""
    contract: Contract | None = None
    """Fixes the volumes for whole seasons."""
    offered_from: Day | None = None
    """The first delivery day of the product."""
    service: str | None = None
    """The name of the service that the product belongs to. Products of one service may share a
    block even before `one_service_before`."""
    one_service_before: Day | None = None
    """The day from which different services may share a block. Before it, the products that have
    this setting exclude each other."""
    gate: Clock = "08:00"
    """When bids close, on the day before."""
    headroom_per_mw: NonNegative = 1.25
    """The battery power that is kept free in each direction served, per MW bid."""
    opposite_share: Fraction = 0
    """The battery power that a one-way product keeps free in the other direction, per MW bid."""
    opposite_from: Day | None = None
    """The first delivery day on which `opposite_share` binds. For a Dynamic product that keeps its
    own share, that is 2024-11-15."""
    energy_reserve_hours: NonNegative = 0.25
    """The hours for which a battery must be able to deliver a full call."""
    robust: bool = False
    """If true, a full call must be deliverable on top of the schedule and of all other calls."""
    window_penalty_per_mwh: NonNegative | None = None
    """Lets a plan trade with the energy kept for the reserve, at this cost per MWh and hour. The
    cost is not in the ledger. A missed call costs fees only if the reserve has a `frequency`."""

    def auction(self) -> Auction:
        gate_minutes = clock_minutes(self.gate)
        # Britain's auctions cover a day that begins the evening before.
        start_minutes = min(day_start_minutes(self.blocks_from or "00:00"), 0)
        return Auction(gate_minutes, gate_minutes + RESULT_AFTER_MINUTES, start_minutes)

    @property
    def has_limit_prices(self) -> bool:
        return is_optimised(self.bid_price)

    @property
    def pays_as_bid(self) -> bool:
        return self.marginal_price is not None

    @property
    def needs_each_gate(self) -> bool:
        return self.has_limit_prices or self.pays_as_bid

    @property
    def clearing_setting(self) -> str:
        return "marginal_price" if self.pays_as_bid else "price"

    @property
    def history_days(self) -> int:
        return YEAR_BACK_DAYS if self.contract else 0

    @property
    def whole_days_before(self) -> date | None:
        """The first delivery day on which it has blocks, if it was sold by the day until then."""
        return None

    def slots(self, steps: Steps) -> Ints:
        """Each step's window, or its block of the day; -1 where the product is not offered."""
        if self.windows:
            slot = np.full(steps.count, -1)
            for index, window in reversed(list(enumerate(self.windows))):
                slot[window.holds(steps)] = index
        else:
            slot = steps.clock // round(self.block_hours * 60)
            if self.whole_days_before:
                slot = slot * (steps.day_index >= (self.whole_days_before - steps.day).days)
        if self.offered_from:
            slot = np.where(steps.day_index < (self.offered_from - steps.day).days, -1, slot)
        return slot

    def offered(self, steps: Steps) -> Bools:
        return self.slots(steps) >= 0

    def blocks(self, steps: Steps) -> Ints:
        if self.windows or self.whole_days_before:
            return split_blocks(steps.day_index, self.slots(steps).astype(np.float64))
        return steps.blocks(round(self.block_hours * 60))

    @property
    def connection_room_per_mw(self) -> float:
        return min(self.headroom_per_mw, 1.0)

    def free_power_per_mw(self, way: int) -> float:
        """The MW that a battery keeps free in that direction, per MW bid."""
        return self.headroom_per_mw if way in self.ways else self.opposite_share

    def steps_before_opposite(self, steps: Steps) -> int:
        """The number of steps, from the first, in which `opposite_share` does not bind yet."""
        days = (self.opposite_from - steps.day).days if self.opposite_from else 0
        return sum(steps.day_lengths[: max(days, 0)])

    def free_power_by_step(self, way: int, steps_before_opposite: int, count: int) -> Floats:
        """`free_power_per_mw` in each step, with none in the other direction until that binds."""
        binds = (way in self.ways) | (np.arange(count) >= steps_before_opposite)
        return np.where(binds, self.free_power_per_mw(way), 0.0)

    def rating_mw(self, asset: Asset) -> float:
        """The power that an asset has for this product (Garrood eq. 31)."""
        return asset.reserve_rating_mw(self.ways)

    def block_prices(self, price: Floats, steps: Steps) -> Floats:
        """Each step's price, averaged over its block. NaN where there was no auction."""
        block = self.blocks(steps)
        return group_means(price, block)[block]

    def clears(self, name: str, block_price: Floats, values: Values) -> Bools:
        """The steps in which a bid is taken."""
        # A bid that is paid as bid is offered even if it will probably lose.
        if self.bid_price is None or self.needs_each_gate:
            return np.isfinite(block_price)
        return block_price >= self.block_prices(values[name, "bid_price"], values.steps) - 1e-9

    def awarded(self, name: str, values: Values) -> Bools:
        """The steps for which the auction's result is known."""
        return np.isfinite(values.get(name, "awarded_mw", np.nan))

    def paid_share(self, name: str, values: Values) -> Floats:
        """The share of the fee that is earned: 1 where an award is known, else `acceptance`."""
        return np.where(self.awarded(name, values), 1.0, self.acceptance)

    def whole_bids_mw(self, most_mw: Floats) -> Floats:
        """The largest valid bid up to each size."""
        if self.increment_mw:
            most_mw = np.floor(most_mw / self.increment_mw + TOLERANCE) * self.increment_mw
        return np.where(most_mw >= self.min_mw - TOLERANCE, most_mw, 0.0)

    def market_cap_mw(self, name: str, values: Values) -> Floats:
        """What its windows, `max_mw` and the market's size allow in each step."""
        cap_mw = np.where(self.offered(values.steps), values.get(name, "max_mw", math.inf), 0)
        if self.cleared_mw is None:
            return cap_mw
        return np.minimum(cap_mw, self.max_share * values[name, "cleared_mw"])

    def facts(self) -> dict[str, float | None]:
        sizes: dict[str, float | None] = {"increment_mw": self.increment_mw, "min_mw": self.min_mw}
        return sizes | ({"pays_as_bid": 1} if self.pays_as_bid else {})

    def conflicts(self) -> dict[str, str]:
        found, given = super().conflicts(), self.model_fields_set
        for key, other in _EITHER_OR:
            if {key, other} <= given and getattr(self, key) and getattr(self, other) is not None:
                found[key] = f"give this or `{other}`, not both."
        if self.pays_as_bid and self.acceptance != 1:
            found["acceptance"] = "`marginal_price` decides which bids are accepted. Remove one."
        if self.opposite_share and self.direction == "both":
            found["opposite_share"] = "only a one-way product has this. Set `direction`."
        if self.opposite_from and not self.opposite_share:
            found["opposite_from"] = "it only acts with `opposite_share`. Add that, or remove it."
        if self.service and not self.one_service_before and "service" in given:
            found["service"] = "it only acts with `one_service_before`. Add that, or remove it."
        if "max_share" in self.model_fields_set and self.cleared_mw is None:
            found["max_share"] = "it is a share of `cleared_mw`. Add that, or remove this."
        minutes = self.block_hours * 60
        if minutes % 1 or DAY_MINUTES % minutes or (60 % minutes and minutes % 60):
            found["block_hours"] = f"{self.block_hours:g} does not divide a day. Try 0.5, 1 or 4."
        return found
