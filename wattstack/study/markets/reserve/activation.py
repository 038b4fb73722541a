"""How a reserve is called."""

from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.core.arrays import Floats
from wattstack.core.instructions import ExpectedCalls
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative, Positive
from wattstack.study.parts import Market

NOMINAL_HZ = 50.0
UP, DOWN = 1, -1
RECENT_CALL_DAYS = 28
"""The number of days on which `recent` calls are measured."""
CALL_HISTORY_DAYS = RECENT_CALL_DAYS + 2
"""The two days before a delivery day are not yet published at its gates."""


def _throughput(value: Any) -> Any:
    if value != "recent" and not (type(value) in (int, float) and 0 <= value <= 24):
        raise ValueError(f"{value!r} does not fit. Give hours from 0 to 24, or `recent`.")
    return value


class ReserveActivation(Market):
    """The settings that say when a reserve is called, and for how much of its bid."""

    direction: Literal["up", "down", "both"] = "both"
    """An `up` reserve discharges when it is called, and a `down` reserve charges."""
    frequency: Annotated[Varying | None, roles.FREQUENCY] = None
    """The series of the grid frequency, in Hz, from which calls are replayed. Without it or an
    `activation`, the reserve is called steadily, at its `throughput_hours_per_day`."""
    activation: Annotated[Varying | None, roles.ACTIVATION] = None
    """The share of the held MW that is called, from 0 to 1, for a one-way product without
    `frequency`. Give a setpoint, or the activated volume over the procured volume. The latter
    describes an average provider, while a real merit order calls cheap bids far more often."""
    frequency_swing: Positive = 1
    """Multiplies every deviation from 50 Hz, as a stress test."""
    curve: Annotated[tuple[tuple[NonNegative, Fraction], ...], Field(min_length=1)] = (
        (0, 0),
        (0.2, 1),
    )
    """The response to frequency, as points of `[deviation in Hz, share of the bid]`. It is linear
    between the points, and zero below the first."""
    trigger_hz: Annotated[Varying | None, roles.TRIGGER] = None
    """The frequency at which the whole bid is called, in place of a `curve`."""
    hold_minutes: Annotated[float, Field(gt=0, le=1440)] = 30
    """How long a triggered call lasts."""
    throughput_hours_per_day: Annotated[float | Literal["recent"], BeforeValidator(_throughput)] = (
        0.0
    )
    """The MWh per MW that plans expect to be called on a day, in each direction served. They count
    it in wear, cycles and the state of charge. `recent` measures it on the 28 days that end three
    days before delivery, and is the default if a battery has `cycles_per_day` or
    `cycles_per_year`."""

    @property
    def ways(self) -> tuple[int, ...]:
        return {"up": (UP,), "down": (DOWN,), "both": (UP, DOWN)}[self.direction]

    @property
    def has_call_data(self) -> bool:
        """Whether a series says when it is called."""
        return self.frequency is not None or self.activation is not None

    @property
    def stated_calls(self) -> ExpectedCalls:
        """The mean call per MW that its settings give. It is none if that is to be measured."""
        hours = self.throughput_hours_per_day
        share = 0.0 if isinstance(hours, str) else hours / 24
        return ExpectedCalls(share * (UP in self.ways), share * (DOWN in self.ways))

    @property
    def measures_calls(self) -> bool:
        return self.throughput_hours_per_day == "recent" and self.has_call_data

    @property
    def expects_calls(self) -> bool:
        return self.measures_calls or any(self.stated_calls)

    @property
    def is_called(self) -> bool:
        return self.has_call_data or self.expects_calls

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
        for key in ("trigger_hz", "activation"):
            if getattr(self, key) is not None and self.direction == "both":
                found[key] = "only a one-way product has this. Set `direction: up` or `down`."
        if self.activation is not None and self.frequency is not None:
            found["activation"] = "give this or `frequency`, not both."
        if self.stated_calls.up_share + self.stated_calls.down_share > 1:
            found["throughput_hours_per_day"] = "a day has 12 hours for each direction. Lower it."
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
