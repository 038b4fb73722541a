"""What a time-varying setting stands for: its unit, its range, and when it becomes known."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from wattstack.core.units import Dimension
from wattstack.study.limits import LARGEST


class Known(Enum):
    """When a series' value for a step is published."""

    AHEAD = auto()  # before any gate
    AT_AUCTION = auto()  # after the day's gate, before the next day's
    WHEN_METERED = auto()  # as its interval ends
    AFTERWARDS = auto()  # too late for any plan


class Holes(Enum):
    """What is done about a short gap."""

    HOLD = auto()
    INTERPOLATE = auto()
    KEEP = auto()


@dataclass(frozen=True)
class Role:
    """Marks a setting as one that takes a number, a series' name or time bands."""

    dimensions: tuple[Dimension, ...]
    """What it may measure. The first is assumed, unless `needs_unit`."""
    known: Known
    holes: Holes = Holes.HOLD
    low: float = -math.inf
    high: float = math.inf
    needs_unit: bool = False
    weather: bool = False
    """Errors scale with the value, which lies between nothing and the capacity."""
    spiky: bool = False
    """Moves by factors and has spikes, so it is forecast by medians or in logarithms."""
    switching: bool = False
    """Mostly zero, and on in spells. Forecast by a Markov chain."""
    sampled: bool = False
    """Replayed at its own resolution, however fine."""
    optional: bool = False
    """A report that may never come, so no day waits for it."""
    threshold: bool = field(default=False, repr=False)
    """Only compared with, so that a huge value may stand for "no limit" or "never"."""

    @property
    def bounds(self) -> tuple[float, float]:
        """Its range, within the size that any number may have."""
        return max(self.low, -LARGEST), self.high if self.threshold else min(self.high, LARGEST)

    @property
    def uncertain(self) -> bool:
        """Whether a plan needs scenarios of it."""
        return self.known in (Known.AT_AUCTION, Known.WHEN_METERED)


AUCTION_PRICE = Role((Dimension.ENERGY_PRICE,), Known.AT_AUCTION)
INTRADAY_PRICE = Role((Dimension.ENERGY_PRICE,), Known.AT_AUCTION, Holes.KEEP)
SETTLEMENT_PRICE = Role((Dimension.ENERGY_PRICE,), Known.AFTERWARDS)
RESERVE_PRICE = Role((Dimension.RESERVE_PRICE,), Known.AT_AUCTION, Holes.KEEP, spiky=True)
ASKING_PRICE = Role((Dimension.RESERVE_PRICE,), Known.AHEAD, threshold=True)
PRICE_PER_KG = Role((Dimension.PRICE_PER_KG,), Known.AHEAD, low=0)
CHARGE = Role((Dimension.ENERGY_PRICE,), Known.AHEAD, low=0)
WEATHER = Role(
    (Dimension.SHARE, Dimension.POWER), Known.WHEN_METERED, Holes.INTERPOLATE, weather=True
)
WIND_SPEED = Role((Dimension.SPEED,), Known.WHEN_METERED, Holes.INTERPOLATE, 0, 100, weather=True)
DEMAND = Role((Dimension.POWER,), Known.WHEN_METERED, Holes.INTERPOLATE, needs_unit=True)
ORDER = Role((Dimension.SHARE, Dimension.POWER), Known.WHEN_METERED, low=0, switching=True)
LIMIT = Role((Dimension.POWER,), Known.AHEAD, low=0, threshold=True)
ANNOUNCED_LIMIT = Role((Dimension.POWER,), Known.AFTERWARDS, low=0, threshold=True)
"""Plans learn of it, as of a `RANKING`, only through the restrictions that are announced."""
RANKING = Role(tuple(Dimension), Known.AFTERWARDS, Holes.INTERPOLATE, threshold=True)
KEPT_ENERGY = Role((Dimension.ENERGY,), Known.AHEAD, low=0)
DEPTH = Role((Dimension.POWER,), Known.AHEAD, Holes.KEEP, low=0, threshold=True)
MARKET_VOLUME = Role((Dimension.POWER,), Known.AFTERWARDS, Holes.KEEP, low=0)
TRIGGER = Role((Dimension.FREQUENCY,), Known.AHEAD, low=45, high=55)
SHARE = Role((Dimension.SHARE,), Known.AHEAD, low=0, high=1)
FREQUENCY = Role((Dimension.FREQUENCY,), Known.AFTERWARDS, Holes.KEEP, 45, 55, sampled=True)
ACTIVATION = Role((Dimension.SHARE,), Known.AFTERWARDS, Holes.KEEP, 0, 1, sampled=True)
CALL_PRICE = Role((Dimension.ENERGY_PRICE,), Known.AFTERWARDS, Holes.KEEP, sampled=True)
ENERGY_BID = Role((Dimension.ENERGY_PRICE,), Known.AHEAD, threshold=True)
RESERVE_AWARD = Role((Dimension.POWER,), Known.AFTERWARDS, Holes.KEEP, low=0, optional=True)
ENERGY_AWARD = Role((Dimension.POWER,), Known.AFTERWARDS, Holes.KEEP, optional=True)
METER = Role((Dimension.POWER,), Known.AFTERWARDS, Holes.KEEP, needs_unit=True, optional=True)
READING = Role((Dimension.SHARE,), Known.AFTERWARDS, Holes.KEEP, 0, 1, sampled=True, optional=True)
