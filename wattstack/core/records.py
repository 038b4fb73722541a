"""What the stages of one day hand to each other. Arrays have one value per step of the day."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wattstack.core.arrays import Bools, Floats, Ints, tidy
from wattstack.core.calendar import Steps
from wattstack.core.part_records import PartRecords, State
from wattstack.core.positions import Bids
from wattstack.core.values import Key, Outlook, Values


@dataclass
class Plan:
    """The result of the last decision before a day: schedules, bids and delivery instructions."""

    steps: Steps
    power_mw: dict[str, Floats] = field(default_factory=dict)
    """By asset; the scenarios' mean where they differ."""
    soc_mwh: dict[str, Floats] = field(default_factory=dict)
    bids: dict[str, Bids] = field(default_factory=dict)
    """By market, as they were made at its gate."""
    awarded_mw: dict[str, Floats] = field(default_factory=dict)
    """The awards of each market that has any that day. NaN where the result is not known."""
    held_mw: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By reserve and asset, the asset's share of the bid."""
    instructions: PartRecords = field(default_factory=PartRecords)
    """The records of `instructions.py`, and those of extensions."""
    end_state: State = field(default_factory=State)
    objective: float = 0.0
    optimality_gap: float = 0.0
    slack_mwh: float = 0.0
    solve_seconds: float = 0.0

    def after_awards(self, market: str) -> Bids:
        """What is to be delivered in a market: the award where there is one, and else the bid."""
        return self.bids[market].replaced_by(self.awarded_mw.get(market), self.steps)

    @property
    def batteries_mw(self) -> Floats:
        """The joint power of all batteries."""
        return sum((self.power_mw[name] for name in self.soc_mwh), np.zeros(self.steps.count))

    def share_mw(self, reserve: str, asset: str) -> Floats:
        """An asset's share of a reserve's bid."""
        return self.held_mw.get(reserve, {}).get(asset, np.zeros(self.steps.count))


@dataclass(frozen=True)
class Expected:
    """What decisions on the day itself expect of the steps to come."""

    outlook: Outlook
    """The day in one scenario, with the prices that were published as it began."""
    metered: list[Key]
    """The settings that are read from meters as the day goes."""
    revised: dict[Key, Floats]
    """For the metered settings whose forecast changes during the day: a row for each step, as
    expected when that step begins."""
    imbalance_prices: tuple[Floats, Floats] | None = None
    """Such rows of the long and the short price, for a policy that trades on them."""
    scenarios: Outlook | None = None
    """The day in all of the plan's scenarios, for a policy that keeps energy back for errors."""
    unexplained: dict[Key, Floats] = field(default_factory=dict)
    """Such rows of the share of the scenarios' spread that the latest reading leaves."""

    def with_readings(self, actual: Values, step: int) -> Outlook:
        """The outlook in a step: a controller sees that step's readings, and no later one's."""
        seen = np.arange(self.outlook.steps.count) <= step
        ahead = {key: self.outlook[key] for key in self.metered}
        ahead |= {key: rows[step : step + 1] for key, rows in self.revised.items()}
        read = {key: np.where(seen, actual[key], values) for key, values in ahead.items()}
        return self.outlook.with_arrays(read)

    def scenarios_in(self, step: int) -> Outlook | None:
        """The scenarios, drawn together as far as the readings before that step explain them."""
        if (scenarios := self.scenarios) is None:
            return None
        narrowed = {}
        for key, rows in self.unexplained.items():
            mean = scenarios.mean_of(scenarios[key])
            narrowed[key] = mean + rows[step] * (scenarios[key] - mean)
        return scenarios.with_arrays(narrowed)


@dataclass(frozen=True)
class Calls:
    """What a reserve was called for, and what it delivered."""

    held_mw: Floats
    """The accepted bid, less the part for which its holders were unavailable."""
    called_mwh: Floats
    """Both directions added up."""
    reserve_shortfall_mwh: Floats
    delivered_mwh: Floats
    absorbed_mwh: Floats


@dataclass
class AssetDelivery:
    """What one asset did: its columns of the table `deliveries`, at the terminals."""

    power_mw: Floats
    soc_mwh: Floats
    """At each step's end. NaN for an asset that stores nothing."""
    charged_mwh: Floats
    discharged_mwh: Floats
    curtailed_mwh: Floats
    reserve_mwh: Floats
    """The energy delivered on reserve calls, less the energy absorbed."""
    reserve_shortfall_mwh: Floats

    @classmethod
    def of(cls, power_mw: Floats) -> "AssetDelivery":
        """The record of an asset that stores nothing and was not curtailed."""
        return cls(power_mw, np.full(len(power_mw), np.nan), *np.zeros((5, len(power_mw))))


@dataclass
class Delivery:
    """What happened on the day."""

    steps: Steps
    assets: dict[str, AssetDelivery] = field(default_factory=dict)
    flow_mw: dict[str, Floats] = field(default_factory=dict)
    """The net power of each connection, and of the portfolio."""
    overload_mwh: dict[str, Floats] = field(default_factory=dict)
    calls: dict[str, Calls] = field(default_factory=dict)
    bids: dict[str, Bids] = field(default_factory=dict)
    """By market, the orders that were made on the day itself."""
    counts: dict[Key, float] = field(default_factory=dict)
    """By scope and KPI, the day's contribution to that KPI's yearly total."""
    start_state: State = field(default_factory=State)
    end_state: State = field(default_factory=State)


@dataclass(frozen=True)
class LedgerRows:
    """Ledger rows of one kind. Their amount is quantity · price."""

    item: str
    scope: str | NDArray[np.object_]
    """One scope for all rows, or an array with one for each row."""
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
    ) -> "LedgerRows":
        """Make a row for every step, or only for the steps marked in `where`."""
        step = np.arange(len(quantity)) if where is None else np.flatnonzero(where)
        return cls(item, scope, unit, step, tidy(quantity[step]), price[step])
