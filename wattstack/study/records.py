"""What the stages of one day hand to each other. Arrays have one value per step of the day."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wattstack.study.arrays import Bools, Floats, Ints, first_steps, tidy
from wattstack.study.calendar import Steps
from wattstack.study.values import Key, split_blocks

State = Mapping[str, float]
"""What one day leaves to the next. Empty on a cold start."""


def state_key(part: str, quantity: str) -> str:
    return f"{part}.{quantity}"


@dataclass(frozen=True)
class Bids:
    """One market's bids: a value per product or block, zeros too."""

    first_step: Ints
    mw: Floats
    price: Floats
    """The least that is asked; NaN takes any price."""
    expected_price: Floats
    """What the plan reckoned with; NaN if it knew none."""

    def lengths(self, steps: Steps) -> Ints:
        return np.diff(self.first_step, append=steps.count)

    def mw_by_step(self, steps: Steps) -> Floats:
        return np.repeat(self.mw, self.lengths(steps))

    def price_by_step(self, steps: Steps) -> Floats:
        return np.repeat(self.price, self.lengths(steps))

    def block_by_step(self, steps: Steps) -> Ints:
        return np.repeat(np.arange(len(self.first_step)), self.lengths(steps))

    def replaced_by(self, awarded_mw: Floats, steps: Steps) -> "Bids":
        """What is to be delivered: the award in the steps that have one, and else the bid."""
        block = self.block_by_step(steps)
        first_step = first_steps(split_blocks(block, awarded_mw))
        mw = np.where(np.isnan(awarded_mw), self.mw[block], awarded_mw)[first_step]
        own = block[first_step]
        return Bids(first_step, mw, self.price[own], self.expected_price[own])


@dataclass
class Plan:
    steps: Steps
    power_mw: dict[str, Floats] = field(default_factory=dict)
    """By asset; the scenarios' mean where they differ."""
    soc_mwh: dict[str, Floats] = field(default_factory=dict)
    bids: dict[str, Bids] = field(default_factory=dict)
    setpoints: dict[Key, Floats] = field(default_factory=dict)
    """Further instructions and limits, by part and name. NaN means none."""
    end_state: dict[str, float] = field(default_factory=dict)
    objective: float = 0.0
    optimality_gap: float = 0.0
    slack_mwh: float = 0.0
    solve_seconds: float = 0.0


@dataclass(frozen=True)
class Calls:
    """What a reserve was asked for."""

    held_mw: Floats
    """The bid, where it was taken, less what the batteries were not available for."""
    called_mwh: Floats
    """Both directions added up."""
    reserve_shortfall_mwh: Floats
    delivered_mwh: Floats
    absorbed_mwh: Floats


@dataclass
class Delivery:
    steps: Steps
    assets: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By asset, its columns of the `deliveries` table."""
    flow_mw: dict[str, Floats] = field(default_factory=dict)
    """The net power of each connection, and of the portfolio."""
    overload_mwh: dict[str, Floats] = field(default_factory=dict)
    calls: dict[str, Calls] = field(default_factory=dict)
    counts: dict[Key, float] = field(default_factory=dict)
    """By scope and KPI: what is added up over the year."""
    start_state: State = field(default_factory=dict)
    end_state: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Lines:
    """Ledger rows of one kind. Their amount is quantity · price."""

    item: str
    scope: str | NDArray[np.object_]
    """One for all rows, or one each."""
    unit: str
    step: Ints
    quantity: Floats
    price: Floats

    @classmethod
    def of(
        cls,
        item: str,
        scope: str,
        unit: str,
        quantity: Floats,
        price: Floats,
        where: Bools | None = None,
    ) -> "Lines":
        """A row for every step, or for those marked."""
        step = np.arange(len(quantity)) if where is None else np.flatnonzero(where)
        return cls(item, scope, unit, step, tidy(quantity[step]), price[step])
