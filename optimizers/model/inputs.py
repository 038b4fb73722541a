"""What a model is filled with for one decision."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.part_records import PartRecords, State
from wattstack.core.positions import NO_POSITIONS, Positions
from wattstack.core.records import Plan
from wattstack.core.values import PORTFOLIO, Outlook

LATER_INCOME = PORTFOLIO, "later_income"
"""In an outlook: what a MW of battery power earns per hour in the energy markets still to come."""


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
    """By reserve and asset, the capacity held in each step."""
    imbalance_prices: tuple[Floats, Floats] | None = None
    """By step, the long and the short price now expected, if the decision trades on imbalance."""
    scenarios: Outlook | None = None
    """The day in all scenarios, if the decision keeps energy back for their spread."""
    keeps_trades: bool = True
    """Whether assets keep to what was traded. If not, imbalance has only the plan's penalty."""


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
    market: str | None = None
    """The energy market on whose prices the plan is made. None stands for day-ahead."""
    schedule_before_mw: Floats | float = 0.0
    """The batteries' joint power in each step of the day, as the last trade of energy left it."""
    fixed: Mapping[str, Floats] = field(default_factory=dict)
    """Values for whole families of variables, by name."""
    lots: Mapping[str, Ints] | None = None
    """Only while a season is being contracted: by reserve, steps with the same number have the same
    volume, and −1 is in no lot. Batteries that trade may then start as full as suits the plan."""

    def committed_mw(self, market: str) -> Floats:
        """The market's position in each step of the horizon. NaN is still open."""
        if market not in self._committed_mw:
            self._committed_mw[market] = self.positions.mw(market, self.outlook.steps.count)
            self._committed_mw[market].flags.writeable = False
        return self._committed_mw[market]

    @cached_property
    def _committed_mw(self) -> dict[str, Floats]:
        """Many rules ask for each."""
        return {}

    @property
    def first_open_step(self) -> int:
        return self.so_far.first_open_step if self.so_far else 0

    @property
    def is_open(self) -> Bools:
        return np.arange(self.outlook.steps.count) >= self.first_open_step

    @property
    def reserve_records(self) -> PartRecords:
        """The calls that were measured for the day. Decisions on the day keep the plan's."""
        return (
            self.so_far.plan.instructions if self.so_far else PartRecords(dict(self.outlook.arrays))
        )

    @property
    def today(self) -> DaySoFar:
        """`so_far`, for the rules that exist only in a decision on the day itself."""
        assert self.so_far is not None
        return self.so_far


Owner = TypeVar("Owner")
Value = TypeVar("Value")


def once_per_decision(
    method: Callable[[Owner, DayInputs], Value],
) -> Callable[[Owner, DayInputs], Value]:
    """Keep a method's result for the latest inputs, because several rules of a model ask for it."""
    key = f"_latest_{method.__name__}"

    @wraps(method)
    def kept(owner: Owner, day: DayInputs) -> Value:
        latest: tuple[DayInputs, Value] | None = vars(owner).get(key)
        if latest is None or latest[0] is not day:
            latest = vars(owner)[key] = day, method(owner, day)
        return latest[1]

    return kept
