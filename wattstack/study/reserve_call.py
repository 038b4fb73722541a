"""How a reserve is called, and what becomes of the energy."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wattstack.study import roles
from wattstack.study.arrays import Floats
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative, Positive
from wattstack.study.parts import Market

NOMINAL_HZ = 50.0
UP, DOWN = 1, -1


class ReserveCall(Market):
    """The settings of a reserve that act once its bid is taken."""

    direction: Literal["up", "down", "both"] = "both"
    """`up` discharges when called, and `down` charges."""
    frequency: Annotated[Varying | None, roles.FREQUENCY] = None
    """In Hz. Without it, a one-way product delivers its expected throughput, and others nothing."""
    frequency_swing: Positive = 1
    """Multiplies every deviation from 50 Hz, as a stress test."""
    curve: Annotated[tuple[tuple[NonNegative, Fraction], ...], Field(min_length=1)] = (
        (0, 0),
        (0.2, 1),
    )
    """`[deviation in Hz, share of the bid]`, linear in between; nothing below the first."""
    trigger_hz: Annotated[Varying | None, roles.TRIGGER] = None
    """Instead of a curve: the whole bid is called once the frequency gets this far."""
    hold_minutes: Annotated[float, Field(gt=0, le=1440)] = 30
    """How long a triggered call lasts."""
    throughput_hours_per_day: Annotated[float, Field(ge=0, le=24)] = 0
    """One-way products: the MWh that a day's calls move per MW, on average. The plan counts it."""
    energy: Literal["imbalance", "corrected", "paid"] = "imbalance"
    """Called energy stays in the imbalance, is corrected out of it, or is corrected and paid."""
    energy_price: Annotated[Varying | None, roles.AUCTION_PRICE] = None
    """`paid`: the reference price per MWh."""
    delivered_factor: NonNegative = 1.25
    """`paid`: a MWh delivered earns this times the reference price."""
    absorbed_factor: NonNegative = 0.75
    """`paid`: a MWh absorbed costs this times the reference price."""
    penalty_factor: NonNegative = 20
    """A step forfeits its fee times this, times the share of its call that was not delivered."""
    deductions: tuple[tuple[Fraction, Fraction], ...] = ()
    """Instead of that share: `[delivered share, share forfeited if less was delivered]`."""

    @property
    def ways(self) -> tuple[int, ...]:
        return {"up": (UP,), "down": (DOWN,), "both": (UP, DOWN)}[self.direction]

    @property
    def expected_call(self) -> float:
        """The mean call per MW. Positive discharges."""
        return sum(self.ways) * self.throughput_hours_per_day / 24

    def deviation_hz(self, frequency_hz: Floats) -> Floats:
        """Positive when the frequency is low."""
        return self.frequency_swing * (NOMINAL_HZ - frequency_hz)

    def response(self, frequency_hz: Floats) -> Floats:
        """The call per MW on its curve. Low frequency discharges."""
        deviation_hz = self.deviation_hz(frequency_hz)
        points_hz, shares = np.array(self.curve, dtype=np.float64).T
        share = np.interp(np.abs(deviation_hz), points_hz, shares, left=0)
        call: Floats = np.clip(np.sign(deviation_hz) * share, -(DOWN in self.ways), UP in self.ways)
        return call

    def triggered(
        self, frequency_hz: Floats, trigger_hz: Floats, sample_seconds: float, left_seconds: float
    ) -> tuple[Floats, float]:
        """The call per MW of a static product, and how long it still holds after these samples.

        `left_seconds` is what an earlier trigger still holds. A call that ends while the
        frequency is still beyond the trigger starts again.
        """
        way = self.ways[0]
        past_hz = way * (self.deviation_hz(frequency_hz) - (NOMINAL_HZ - trigger_hz[:, np.newaxis]))
        beyond, index = np.flatnonzero(past_hz >= -1e-9), np.arange(frequency_hz.size)
        # In samples, and fractional: a hold need not end on a sample's edge.
        until = left_seconds / sample_seconds
        call = np.clip(until - index, 0, 1)
        while (next_one := beyond.searchsorted(np.floor(until + 1e-9))) < len(beyond):
            first = beyond[next_one]
            until = max(until, first) + self.hold_minutes * 60 / sample_seconds
            call[first:] = np.clip(until - index[first:], 0, 1)
        return way * call.reshape(frequency_hz.shape), max(0.0, until - call.size) * sample_seconds

    def forfeited_share(self, missed_share: Floats) -> Floats:
        """Of a step's fee (with `deductions`: Marshall Table 2.5)."""
        if not self.deductions:
            return self.penalty_factor * missed_share
        cuts = [np.where(1 - missed_share < least - 1e-9, cut, 0) for least, cut in self.deductions]
        return np.asarray(self.penalty_factor * np.max(cuts, axis=0))

    def conflicts(self) -> dict[str, str]:
        found, given = {}, self.model_fields_set
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.curve)):
            found["curve"] = "list its points by rising deviation."
        for key in ("trigger_hz", "throughput_hours_per_day"):
            if getattr(self, key) and self.direction == "both":
                found[key] = "only a one-way product has this. Set `direction: up` or `down`."
        if (
            isinstance(self.trigger_hz, float)
            and self.ways[0] * (NOMINAL_HZ - self.trigger_hz) <= 0
        ):
            found.setdefault("trigger_hz", "`up` triggers below 50 Hz, and `down` above. Move it.")
        if self.energy == "paid" and self.energy_price is None:
            found["energy_price"] = "paid energy needs it. Add it, or set `energy: corrected`."
        needs = {
            "no `trigger_hz`": (self.trigger_hz is None, ["curve"]),
            "a `trigger_hz`": (self.trigger_hz is not None, ["hold_minutes"]),
            "a `frequency`": (self.frequency is not None, ["frequency_swing"]),
            "`energy: paid`": (
                self.energy == "paid",
                ["energy_price", "delivered_factor", "absorbed_factor"],
            ),
        }
        for need, (met, keys) in needs.items():
            idle = [
                key for key in keys if key in given and getattr(self, key) is not None and not met
            ]
            found |= dict.fromkeys(idle, f"it only acts with {need}. Change that, or remove it.")
        return found
