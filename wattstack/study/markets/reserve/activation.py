"""How a reserve is called."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative, Positive
from wattstack.study.parts import Market

NOMINAL_HZ = 50.0
UP, DOWN = 1, -1


class ReserveActivation(Market):
    """The settings that say when a reserve is called, and for how much of its bid."""

    direction: Literal["up", "down", "both"] = "both"
    """`up` discharges when called, and `down` charges."""
    frequency: Annotated[Varying | None, roles.FREQUENCY] = None
    """The grid frequency in Hz. Without it, a one-way product is called at its expected throughput,
    and a symmetric one is never called."""
    frequency_swing: Positive = 1
    """Multiplies every deviation from 50 Hz, as a stress test."""
    curve: Annotated[tuple[tuple[NonNegative, Fraction], ...], Field(min_length=1)] = (
        (0, 0),
        (0.2, 1),
    )
    """Points of `[deviation in Hz, share of the bid]`: linear in between, zero below the first."""
    trigger_hz: Annotated[Varying | None, roles.TRIGGER] = None
    """Instead of a curve: the whole bid is called once the frequency reaches this value."""
    hold_minutes: Annotated[float, Field(gt=0, le=1440)] = 30
    """How long a triggered call lasts."""
    throughput_hours_per_day: Annotated[float, Field(ge=0, le=24)] = 0
    """One-way products: the MWh that a day's calls move per MW, on average. The plan counts it."""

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
        """The call per MW bid, from the curve. It is positive, to discharge, below 50 Hz."""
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

    def conflicts(self) -> dict[str, str]:
        found = {}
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
        if self.trigger_hz is not None:
            found |= self.idle_without("no `trigger_hz`", "curve")
        else:
            found |= self.idle_without("a `trigger_hz`", "hold_minutes")
        if self.frequency is None:
            found |= self.idle_without("a `frequency`", "frequency_swing")
        return found

    def idle_without(self, need: str, *keys: str) -> dict[str, str]:
        """A conflict for each of these settings that is given, although what it needs is not."""
        idle = [k for k in keys if k in self.model_fields_set and getattr(self, k) is not None]
        return dict.fromkeys(idle, f"it only acts with {need}. Change that, or remove it.")
