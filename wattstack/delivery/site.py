"""Where the parts of a delivery meet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import PlannedCurtailment
from wattstack.core.part_records import State
from wattstack.core.positions import Bids
from wattstack.core.records import Delivery, Expected, Plan
from wattstack.core.values import PORTFOLIO, Values
from wattstack.delivery.simulated_battery import SimulatedBattery
from wattstack.study.connections.connection import Connection
from wattstack.study.markets.reserve.holders import expected_calls_mw
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.parts import Part

SettingsT = TypeVar("SettingsT", bound=Part)
_UNLIMITED = Connection()


@dataclass(frozen=True)
class MarginalValue:
    """The plan's value per MWh of some assets' net power, above and below a level."""

    assets: list[str]
    level_mw: Floats
    above: Floats
    below: Floats

    def of(self, excess_mw: Floats) -> Floats:
        return excess_mw * np.where(excess_mw > 0, self.above, self.below)


@dataclass(frozen=True)
class Demand:
    """An asset that takes nothing, or any power between two levels."""

    min_mw: float
    max_mw: float
    must_run: bool
    value_per_mwh: Floats
    """What the plan expected each MWh consumed to earn."""


@dataclass
class CalledAsset:
    """An asset other than a battery that holds reserve. Each pair of rows is up, and then down."""

    least_mw: Floats
    """The lowest power from which it can follow calls."""
    most_mw: Floats
    held_mw: Floats
    connection_mw: Floats
    """The room that it needs on its connections."""
    calls_mw: Floats
    """All reserves' calls, with a row of samples per step."""
    lacking_share: Floats
    """The share of what it holds that it had no room for."""
    missed_share: Floats
    """The share of the called energy that it did not deliver."""

    @property
    def ready_mw(self) -> tuple[Floats, Floats]:
        """The range of power in which it has room for all that it holds, as far as it can."""
        low_mw = np.minimum(self.least_mw + self.held_mw[1], self.most_mw)
        return low_mw, np.maximum(self.most_mw - self.held_mw[0], low_mw)


class Rating(Protocol):
    """A connection's rating in MVA. The active power that it allows depends on the batteries.

    Its methods take a step, and the power of all the site's batteries in that step.
    """

    batteries: list[int]
    """The indices, among all the site's batteries, of those behind it."""

    def most_mw(self, step: int, power_mw: list[float]) -> float:
        """The net power that it can carry, either way."""

    def over_mva(self, step: int, power_mw: list[float], net_mw: float) -> float:
        """By how much that net power exceeds the rating."""

    def report(self, delivery: Delivery, rows_mw: list[list[float]]) -> Floats:
        """Count its KPIs, and return each step's overload."""


@dataclass
class Site:
    """One day of the portfolio."""

    study: Study
    plan: Plan
    actual: Values
    """A sampled series, such as frequency, has a row of samples per step."""
    state: State
    expected: Expected | None = None
    """Only for a policy that plans on the day."""
    power_mw: dict[str, Floats] = field(default_factory=dict)
    """By asset. It starts as each asset's power before any control."""
    renewables: list[str] = field(default_factory=list)
    curtailable: list[str] = field(default_factory=list)
    batteries: dict[str, SimulatedBattery] = field(default_factory=dict)
    demands: dict[str, Demand] = field(default_factory=dict)
    called_assets: dict[str, CalledAsset] = field(default_factory=dict)
    marginal_values: list[MarginalValue] = field(default_factory=list)
    """They decide what is curtailed for its price, and what flexible demand takes."""
    caps_mw: dict[str, Floats] = field(default_factory=dict)
    """By connection, the export that curtailment orders allow. Infinite where there is no order."""
    ratings: dict[str, Callable[["Site"], Rating]] = field(default_factory=dict)
    """By connection, a function that builds its rating from the site's current powers."""
    held_mw: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By reserve and asset, its share of the bids that were taken."""
    trades_mw: dict[str, Floats] = field(default_factory=dict)
    """By energy market, what has cleared so far."""
    bids: dict[str, Bids] = field(default_factory=dict)
    """By market, the orders that were made on the day itself."""
    held_early_mwh: dict[str, Floats] = field(default_factory=dict)
    """By battery that has stored a surplus early, the energy that it may hold ahead of its plan."""
    deliberate_mw: Floats | float = 0.0
    """The imbalance that batteries caused on purpose. Other assets must not offset it."""
    end_state: State = field(default_factory=State)
    """What is left to the next day. The parts add theirs as they report."""

    def power_of(self, assets: list[str]) -> Floats:
        return sum((self.power_mw[name] for name in assets), np.zeros(self.plan.steps.count))

    def flow_mw(self, node: str) -> Floats:
        """The net power on a connection's grid side, or the portfolio's."""
        return self.study.tree.net_mw(self.power_mw, node)

    def uncontrolled_mw(self, name: str) -> Floats:
        """An asset's power with no more curtailment than was planned."""
        if name not in self.curtailable:
            return self.power_mw[name]
        available_mw = self.power_mw[name]
        spared_mw = available_mw - self.plan.instructions.get(name, PlannedCurtailment).curtailed_mw
        return np.clip(self.plan.power_mw[name], spared_mw, available_mw)

    def span_of(self, assets: list[str]) -> tuple[Floats, Floats]:
        """The lowest and highest net power of these assets, by curtailment and flexible demand."""
        given = [name for name in assets if name not in self.demands]
        taken_mw = sum(self.demands[name].max_mw for name in assets if name in self.demands)
        firm_mw = self.power_of([name for name in given if name not in self.curtailable])
        return firm_mw - taken_mw, self.power_of(given)

    def uncalled_flow_mw(self, node: str) -> Floats:
        return self.uncalled_power_of(self.study.tree.assets_behind(node), node)

    def uncalled_power_of(self, assets: list[str], node: str = PORTFOLIO) -> Floats:
        """The assets' net power without reserve calls, which curtailment must not offset.

        It is what is left of it after the losses up to that node.
        """
        if self.study.tree.lossy and assets:
            base = {name: battery.base_mw for name, battery in self.batteries.items()}
            return self.study.tree.net_mw({n: base.get(n, self.power_mw[n]) for n in assets}, node)
        base_mw = sum(self.batteries[name].base_mw for name in assets if name in self.batteries)
        return self.power_of([name for name in assets if name not in self.batteries]) + base_mw

    def expected_call_mw(self, assets: list[str], *, in_position: bool = False) -> Floats:
        """The batteries' expected reserve calls. A meter reads them, but a level leaves them out.

        With `in_position`, only those that are not corrected out of the imbalance.
        """
        shares_mw = {
            name: self.plan.held_mw.get(name, {})
            for name, reserve in self.study.parts_of(Reserve).items()
            if reserve.energy == "imbalance" or not in_position
        }
        calls_mw = (
            np.subtract(*expected_calls_mw(self.study, name, shares_mw, self.plan.instructions))
            for name in assets
            if name in self.batteries
        )
        return np.asarray(sum(calls_mw, np.zeros(self.plan.steps.count)))

    @property
    def position_mw(self) -> Floats:
        """What was sold in all energy markets together."""
        return sum(self.trades_mw.values(), np.zeros(self.plan.steps.count))

    def uncalled_position_mw(self) -> Floats:
        """The net power, without reserve calls, that is expected to leave no imbalance."""
        return self.position_mw - self.expected_call_mw(list(self.batteries), in_position=True)

    def schedule_mw(self, battery: str) -> Floats:
        """Its planned power without the expected calls."""
        return self.plan.power_mw[battery] - self.batteries[battery].planned_call_mw

    def correction_range_mw(self, battery: str) -> tuple[Floats, Floats]:
        """The power for correcting its charge: the ratings less the bids, not less the headroom."""
        simulated, schedule_mw = self.batteries[battery], self.schedule_mw(battery)
        return (
            np.minimum(simulated.down.bid_mw - simulated.max_charge_mw, schedule_mw),
            np.maximum(simulated.max_discharge_mw - simulated.up.bid_mw, schedule_mw),
        )

    def batteries_behind(self, node: str) -> list[SimulatedBattery]:
        behind = self.study.tree.assets_behind(node)
        return [self.batteries[name] for name in behind if name in self.batteries]

    def renewable_mw(self, node: str) -> Floats:
        behind = set(self.study.tree.assets_behind(node))
        return self.power_of([name for name in self.renewables if name in behind])

    def active_limits_mw(self, node: str, *, keep_room: bool = False) -> tuple[Floats, Floats]:
        """The lowest and the highest net power that the limits in MW allow, ratings aside."""
        connection = self.study.connections.get(node, _UNLIMITED)
        low_mw = -connection.active_limit_mw(node, "import_mw", self.actual)
        high_mw = connection.active_limit_mw(node, "export_mw", self.actual)
        if node in self.caps_mw:
            high_mw = np.minimum(high_mw, self.caps_mw[node])
        return self._less_room(node, low_mw, high_mw) if keep_room else (low_mw, high_mw)

    def limits_mw(self, node: str) -> tuple[Floats, Floats]:
        """The lowest and highest net power within both the limits in MW and the rating in MVA."""
        low_mw, high_mw = self.active_limits_mw(node)
        if node not in self.ratings:
            return low_mw, high_mw
        rated_mw = self._rated_mw(node, {})
        return np.maximum(low_mw, -rated_mw), np.minimum(high_mw, rated_mw)

    def limits_with_room_mw(self, node: str) -> tuple[Floats, Floats]:
        """`limits_mw`, less the headroom that reserves need."""
        if node not in self.ratings:
            return self.active_limits_mw(node, keep_room=True)
        (low_mw, high_mw), batteries = self.active_limits_mw(node), self.batteries.items()
        down_mw = self._rated_mw(node, {n: s.base_mw - s.down.connection_mw for n, s in batteries})
        up_mw = self._rated_mw(node, {n: s.base_mw + s.up.connection_mw for n, s in batteries})
        return self._less_room(node, np.maximum(low_mw, -down_mw), np.minimum(high_mw, up_mw))

    def _less_room(self, node: str, low_mw: Floats, high_mw: Floats) -> tuple[Floats, Floats]:
        batteries, behind = self.batteries_behind(node), self.study.tree.assets_behind(node)
        for name in (name for name in behind if name in self.called_assets):
            up_mw, down_mw = self.called_assets[name].connection_mw
            low_mw, high_mw = low_mw + down_mw, high_mw - up_mw
        return (
            low_mw + sum(simulated.down.connection_mw for simulated in batteries),
            high_mw - sum(simulated.up.connection_mw for simulated in batteries),
        )

    def rating(self, node: str) -> Rating | None:
        """A connection's rating, given what all but the batteries do now."""
        return self.ratings[node](self) if node in self.ratings else None

    def battery_rows_mw(self, instead_mw: dict[str, Floats]) -> list[list[float]]:
        """By step, each battery's power."""
        columns = [instead_mw.get(name, self.power_mw[name]) for name in self.batteries]
        rows: list[list[float]] = np.reshape(columns, (-1, self.plan.steps.count)).T.tolist()
        return rows

    def _rated_mw(self, node: str, instead_mw: dict[str, Floats]) -> Floats:
        rating = self.ratings[node](self)
        return np.array(
            [rating.most_mw(*row) for row in enumerate(self.battery_rows_mw(instead_mw))]
        )


class DeliveryPart(Generic[SettingsT]):
    """One part's share of a delivery. Assets are prepared before markets."""

    def __init__(self, name: str, settings: SettingsT, site: Site) -> None:
        self.name, self.settings, self.site = name, settings, site

    def prepare(self) -> None:
        """Tell the site what it would do, and how it can be steered."""

    def report(self, delivery: Delivery) -> None:
        """Record what it did in the delivery."""
