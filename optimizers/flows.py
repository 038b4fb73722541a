"""What parts show each other in a plan: their power, and a battery's headroom."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wattstack.optimizers.model import Day, Expressions, Model, Soft
from wattstack.study.arrays import Bools, Floats
from wattstack.study.battery import Battery

Daily = Callable[[Day], Floats]


@dataclass
class Claims:
    """What reserves need kept free in one direction, by step."""

    power_mw: Expressions
    energy_mwh: Expressions
    """At the terminals."""
    connection_mw: Expressions


@dataclass
class Store:
    """A battery, as markets see it."""

    settings: Battery
    charge_mw: Expressions
    power_mw: Expressions
    throughput_mw: Expressions
    before_mwh: Expressions
    """The stored energy at each step's start."""
    soc_mwh: Expressions
    availability: Daily
    up: Claims
    down: Claims
    claims_change: Bools
    """The steps in which claims may differ from the step before. None at all without reserves."""
    lopsided: bool = False
    """Whether the power claimed upwards may differ from that downwards."""
    expected_mw: list[Expressions] = field(default_factory=list)
    """By reserve, the expected calls: the part of its power that is not schedule."""

    def require_headroom(self, model: Model, label: str, power_mw: Expressions, soft: Soft) -> None:
        """discharge − charge + headroom ≤ the discharge rating, and the mirror image."""
        for way, used_mw, rating_mw in (
            ("up", power_mw + self.up.power_mw, self.settings.max_discharge_mw),
            ("down", self.down.power_mw - power_mw, self.settings.max_charge_mw),
        ):

            def most_mw(day: Day, rating_mw: float = rating_mw) -> Floats:
                return self.availability(day) * rating_mw

            model.require(f"{label}_{way}", used_mw, high=most_mw, soft=soft)


@dataclass
class Flow:
    """Power towards the grid: a part that the plan decides, and a part that the day brings."""

    decided_mw: Expressions
    given: list[Daily] = field(default_factory=list)
    most_down: list[Daily] = field(default_factory=list)
    """How far the decided part can go below zero."""
    most_up: list[Daily] = field(default_factory=list)

    def given_mw(self, day: Day) -> Floats:
        return added(self.given, day)

    def least_mw(self, day: Day) -> Floats:
        return self.given_mw(day) - added(self.most_down, day)

    def most_mw(self, day: Day) -> Floats:
        return self.given_mw(day) + added(self.most_up, day)


def added(powers: list[Daily], day: Day) -> Floats:
    return sum((power(day) for power in powers), np.zeros(day.outlook.steps.count))
