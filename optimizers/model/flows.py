"""What the parts of a plan share with each other: their power, and a battery's headroom."""

from dataclasses import dataclass, field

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


@dataclass
class BatteryVariables:
    """A battery, as markets see it."""

    settings: Battery
    families: list[str]
    """The names of its variables for charging and for discharging."""
    charge_mw: Expressions
    power_mw: Expressions
    throughput_mw: Expressions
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
    expected_mw: list[Expressions] = field(default_factory=list)
    """The expected call of each reserve. The battery's power is its schedule plus these."""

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
