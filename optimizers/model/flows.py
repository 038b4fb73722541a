"""What the parts of a plan share with each other: their power, and a battery's headroom."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Bools, Floats
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Model, Soft
from wattstack.study.assets.battery import Battery


@dataclass
class Headroom:
    """What reserves need kept free in one direction, by step."""

    power_mw: Expressions
    energy_mwh: Expressions
    """The energy of a full call, measured at the battery's terminals."""
    connection_mw: Expressions
    most_mw: list[Daily] = field(default_factory=list)
    """What each reserve could add to `power_mw` at most, without its expected calls."""
    spare_mw: list[Daily] = field(default_factory=list)
    """On the day itself, the part of `power_mw` that lies above the bids."""


@dataclass
class HeldByAsset:
    """The reserve that an asset other than a battery holds in one direction, by step."""

    bid_mw: Expressions
    connection_mw: Expressions
    most_mw: list[Daily] = field(default_factory=list)
    """What each reserve could add to `bid_mw` at most. On the day itself, that is what it adds."""


class CallVariables(NamedTuple):
    """The reserve calls that are expected of a battery, in MW by step. They do not cancel."""

    up_mw: Expressions
    down_mw: Expressions


@dataclass
class BatteryVariables:
    """A battery, as markets see it."""

    settings: Battery
    scheduled_charge_mw: Expressions
    scheduled_discharge_mw: Expressions
    charge_mw: Expressions
    """With the expected calls, like `power_mw`."""
    power_mw: Expressions
    throughput_mw: Expressions
    """What its schedule charges and discharges."""
    before_mwh: Expressions
    """The stored energy at each step's start."""
    soc_mwh: Expressions
    availability: Daily
    up: Headroom
    down: Headroom
    headroom_changes: Bools
    """The steps in which the headroom may differ from the step before. None without reserves."""
    asymmetric: bool = False
    """Whether the power kept free upwards may differ from that downwards."""
    calls: CallVariables | None = None
    """None if no reserve expects calls. The battery's power is its schedule plus these."""
    expected_mw: list[CallVariables] = field(default_factory=list)
    """What each reserve adds to `calls`."""

    @property
    def up_mwh(self) -> Expressions:
        """The stored energy that a full upward call takes."""
        return np.asarray(self.up.energy_mwh * (1 / self.settings.efficiency_out))

    @property
    def down_mwh(self) -> Expressions:
        return np.asarray(self.down.energy_mwh * self.settings.efficiency_in)

    def require_headroom(self, model: Model, label: str, power_mw: Expressions, soft: Soft) -> None:
        """power + upward headroom ≤ the available discharge rating, in MW; likewise downwards."""
        for way, used_mw, rating_mw in (
            ("up", power_mw + self.up.power_mw, self.settings.max_discharge_mw),
            ("down", self.down.power_mw - power_mw, self.settings.max_charge_mw),
        ):

            def most_mw(day: DayInputs, rating_mw: float = rating_mw) -> Floats:
                return self.availability(day) * rating_mw

            model.require(f"{label}_{way}", used_mw, high=most_mw, soft=soft)


@dataclass
class Flow:
    """Power towards the grid: the sum of a part that the plan decides and a part that is given."""

    decided_mw: Expressions
    given: list[Daily] = field(default_factory=list)
    most_down: list[Daily] = field(default_factory=list)
    """How far the decided part can go below zero."""
    most_up: list[Daily] = field(default_factory=list)

    def given_mw(self, day: DayInputs) -> Floats:
        return added(self.given, day)

    def least_mw(self, day: DayInputs) -> Floats:
        return self.given_mw(day) - added(self.most_down, day)

    def most_mw(self, day: DayInputs) -> Floats:
        return self.given_mw(day) + added(self.most_up, day)

    def reach_mw(self, day: DayInputs) -> float:
        """The largest absolute power that is possible, in any scenario and step."""
        return float(max(self.most_mw(day).max(), -self.least_mw(day).min()))


def added(powers: list[Daily], day: DayInputs) -> Floats:
    return sum((power(day) for power in powers), np.zeros(day.outlook.steps.count))
