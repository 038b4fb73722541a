"""What a model is filled with for one decision."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.part_records import State
from wattstack.core.positions import NO_POSITIONS, Positions
from wattstack.core.records import Plan
from wattstack.core.values import Outlook


@dataclass(frozen=True)
class DaySoFar:
    """What a decision on the day itself starts from."""

    first_open_step: int
    plan: Plan
    """The last plan made on the day before. Its end state must still be reached."""
    power_mw: Mapping[str, Floats]
    """By battery, its power in the steps that are over, with the calls that were expected."""
    soc_mwh: Mapping[str, float]
    """By battery, the energy stored now."""
    held_mw: Mapping[str, Mapping[str, Floats]]
    """By reserve and battery, the capacity held in each step."""
    long_price: Floats
    """By step, what a MWh of surplus is now expected to earn."""
    short_price: Floats


@dataclass(frozen=True)
class KeptSchedule:
    """The range of the batteries' joint power in each step of the day, once energy has cleared."""

    low_mw: Floats
    high_mw: Floats


@dataclass(frozen=True)
class DayInputs:
    """The numbers of a day and its look-ahead, as they are known at one decision."""

    outlook: Outlook
    state: State
    """The state at the start of the day."""
    positions: Positions = NO_POSITIONS
    so_far: DaySoFar | None = None
    """None for a decision before the day."""
    kept_schedule: KeptSchedule | None = None
    """None while every step still has an open energy market."""
    fixed: Mapping[str, Floats] = field(default_factory=dict)
    """Values for whole families of variables, by name."""
    lots: Mapping[str, Ints] | None = None
    """Only while a season is being contracted: by reserve, steps with the same number have the same
    volume, and −1 is in no lot. Batteries that trade may then start as full as suits the plan."""

    def committed_mw(self, market: str) -> Floats:
        """The market's position in each step of the horizon. NaN is still open."""
        return self.positions.mw(market, self.outlook.steps.count)

    @property
    def first_open_step(self) -> int:
        return self.so_far.first_open_step if self.so_far else 0

    @property
    def is_open(self) -> Bools:
        return np.arange(self.outlook.steps.count) >= self.first_open_step

    @property
    def today(self) -> DaySoFar:
        """`so_far`, for the rules that exist only in a decision on the day itself."""
        assert self.so_far is not None
        return self.so_far
