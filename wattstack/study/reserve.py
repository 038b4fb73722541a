"""The settings of reserve markets."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.study import roles
from wattstack.study.arrays import TOLERANCE, Bools, Floats, Ints, group_means
from wattstack.study.bands import Varying, Window, stated_numbers
from wattstack.study.base import Clock, Day, Fraction, NonNegative
from wattstack.study.battery import Battery
from wattstack.study.calendar import DAY_MINUTES, Steps, clock_minutes
from wattstack.study.contract import Contract
from wattstack.study.errors import Problem
from wattstack.study.parts import Caveat, kind
from wattstack.study.reserve_call import DOWN, UP, ReserveCall
from wattstack.study.reserve_sizing import largest_bid
from wattstack.study.values import split_blocks

if TYPE_CHECKING:
    from wattstack.study.model import Study
    from wattstack.study.values import Values


_EITHER_OR = (
    ("windows", "block_hours"),
    ("contract", "bid_mw"),
    ("contract", "bid_price"),
    ("robust", "window_penalty_per_mwh"),
)


def held_key(market: str) -> str:
    """The name of a battery's setpoint that holds its share of the market's bid."""
    return f"{market}.held_mw"


def _given(value: Any) -> Any:
    return None if isinstance(value, str) and value in ("optimise", "optimize") else value


@kind("fcr", "reserve")
class Reserve(ReserveCall):
    """Pays for holding battery power ready. The defaults are FCR's."""

    price: Annotated[Varying, roles.RESERVE_PRICE]
    """Per MW per hour. A block without one has no auction."""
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
    cleared_mw: Annotated[Varying | None, roles.DEPTH] = None
    """The size of the market, taken as known before the gate. A hole keeps the last value."""
    max_share: Fraction = 0.2
    """The largest bid, as a share of `cleared_mw`."""
    block_hours: Annotated[float, Field(gt=0, le=24)] = 4
    """The length of a product, on the clock from the day's start."""
    blocks_from: Clock | None = None
    """A time at which the market's blocks begin. The study's `day_start` must fit it."""
    windows: tuple[Window, ...] = ()
    """Instead of blocks: the only times at which it is offered, with one volume in each."""
    contract: Contract | None = None
    """Fixes the volumes for whole seasons."""
    offered_from: Day | None = None
    """The first delivery day of the product."""
    service: str | None = None
    """Products with the same `service` may share a block even before `one_service_before`."""
    one_service_before: Day | None = None
    """Before this day, the products that have this setting exclude each other within a block."""
    gate: Clock = "08:00"
    """When bids close, on the day before."""
    headroom_per_mw: NonNegative = 1.25
    """Battery power kept free in each direction served, per MW bid."""
    opposite_share: Fraction = 0
    """One-way products: battery power kept free in the other direction, per MW bid."""
    energy_reserve_hours: NonNegative = 0.25
    """How long a full call must be deliverable."""
    robust: bool = False
    """That call must be deliverable on top of the scheduled power, and beside other calls."""
    window_penalty_per_mwh: NonNegative | None = None
    """Lets a plan trade with the reserve's energy, at this cost per MWh and hour. It is no cash."""

    def gate_clock(self) -> str:
        return self.gate

    def slots(self, steps: Steps) -> Ints:
        """Each step's window, or its block of the day; -1 where the product is not offered."""
        if self.windows:
            slot = np.full(steps.count, -1)
            for index, window in reversed(list(enumerate(self.windows))):
                slot[window.holds(steps)] = index
        else:
            slot = steps.clock // round(self.block_hours * 60)
        if self.offered_from:
            slot = np.where(steps.day_index < (self.offered_from - steps.day).days, -1, slot)
        return slot

    def offered(self, steps: Steps) -> Bools:
        return self.slots(steps) >= 0

    def blocks(self, steps: Steps) -> Ints:
        if self.windows:
            return split_blocks(steps.day_index, self.slots(steps).astype(np.float64))
        return steps.blocks(round(self.block_hours * 60))

    @property
    def connection_room_per_mw(self) -> float:
        return min(self.headroom_per_mw, 1.0)

    def free_power_per_mw(self, way: int) -> float:
        """What a battery keeps free in that direction."""
        return self.headroom_per_mw if way in self.ways else self.opposite_share

    def rating_mw(self, battery: Battery) -> float:
        """The power that a battery has for this product (Garrood eq. 31)."""
        ratings_mw = {UP: battery.max_discharge_mw, DOWN: battery.max_charge_mw}
        return min(ratings_mw[way] for way in self.ways)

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
        """What its windows, `max_mw` and the market's size allow in each step."""
        cap_mw = np.where(self.offered(values.steps), values.get(name, "max_mw", math.inf), 0)
        if self.cleared_mw is None:
            return cap_mw
        return np.minimum(cap_mw, self.max_share * values[name, "cleared_mw"])

    def facts(self) -> dict[str, float | None]:
        return {"increment_mw": self.increment_mw, "min_mw": self.min_mw}

    def conflicts(self) -> dict[str, str]:
        found, given = super().conflicts(), self.model_fields_set
        for key, other in _EITHER_OR:
            if {key, other} <= given and getattr(self, key) and getattr(self, other) is not None:
                found[key] = f"give this or `{other}`, not both."
        if self.opposite_share and self.direction == "both":
            found["opposite_share"] = "only a one-way product has this. Set `direction`."
        if self.service and not self.one_service_before and "service" in given:
            found["service"] = "it only acts with `one_service_before`. Add that, or remove it."
        if "max_share" in self.model_fields_set and self.cleared_mw is None:
            found["max_share"] = "it is a share of `cleared_mw`. Add that, or remove this."
        minutes = self.block_hours * 60
        if minutes % 1 or DAY_MINUTES % minutes or (60 % minutes and minutes % 60):
            found["block_hours"] = f"{self.block_hours:g} does not divide a day. Try 0.5, 1 or 4."
        return found

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        for index, window in enumerate(self.windows):
            for path, message in window.off_step(study.step_minutes):
                yield Problem(("windows", index, *path), message)
        shift = clock_minutes(self.blocks_from or study.day_start) - clock_minutes(study.day_start)
        if not self.windows and shift % round(self.block_hours * 60):
            yield Problem(
                ("blocks_from",),
                f"its blocks begin at {self.blocks_from}, and would straddle the study's days. "
                f'Set `day_start: "{self.blocks_from}"` at the top of the study.',
            )
        if not self.windows and self.block_hours * 60 % study.step_minutes:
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
        bid_mw = values[name, "bid_mw"] * self.offered(values.steps)
        yield from self._unfit_bids(np.unique(bid_mw[np.isfinite(bid_mw)]).tolist(), study)
        changes = np.abs(np.diff(bid_mw, prepend=bid_mw[0])) > TOLERANCE
        if when := values.first_time(changes & (np.diff(block, prepend=-1) == 0)):
            yield Problem(
                ("bid_mw",),
                f"the bid changes at {when}, within a block or window. "
                "Keep it constant over each, or change `block_hours` or `windows`.",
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
        elif self.frequency is None and self.expected_call:
            yield Caveat(
                "no_frequency",
                name,
                f"'{name}' has no frequency series, so it is called at its expected throughput: "
                "shortfalls and the cost of recovering from calls are left out. So are the losses "
                "and wear of upward and downward calls that cancel.",
            )
        elif self.frequency is None:
            yield Caveat(
                "no_frequency",
                name,
                f"'{name}' has no frequency series, so it is never called: its losses, wear "
                "and imbalance are left out.",
            )
