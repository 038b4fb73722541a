"""Where the parts of a delivery meet."""

from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from wattstack.delivery.network import Rating
from wattstack.delivery.storage import Storage
from wattstack.study.arrays import Floats
from wattstack.study.day_ahead import DayAhead
from wattstack.study.model import Study
from wattstack.study.parts import Connection, Part
from wattstack.study.records import Delivery, Plan, State
from wattstack.study.registry import Registry
from wattstack.study.reserve import Reserve, held_key
from wattstack.study.values import Values

SettingsT = TypeVar("SettingsT", bound=Part)
_UNLIMITED = Connection()


@dataclass(frozen=True)
class Worth:
    """What the plan took a MWh of some assets' net power to be worth, either side of a level."""

    assets: list[str]
    level_mw: Floats
    above: Floats
    below: Floats
    planned_level_mw: Floats | None = None
    """Where the level depends on what happens."""

    def as_planned(self) -> "Worth":
        planned_mw = self.planned_level_mw
        return self if planned_mw is None else replace(self, level_mw=planned_mw)

    def of(self, excess_mw: Floats) -> Floats:
        return excess_mw * np.where(excess_mw > 0, self.above, self.below)


@dataclass(frozen=True)
class Demand:
    """An asset that takes nothing, or any power between two levels."""

    min_mw: float
    max_mw: float
    must_run: bool
    worth: Floats
    """Per MWh taken."""


@dataclass
class Site:
    """One day of the portfolio."""

    study: Study
    plan: Plan
    actual: Values
    """A sampled series, such as frequency, has a row of samples per step."""
    state: State
    power_mw: dict[str, Floats] = field(default_factory=dict)
    """By asset. It starts as what each would do if left alone."""
    taken_mvar: dict[str, Floats] = field(default_factory=dict)
    """By asset, the reactive power that it takes whatever happens."""
    renewables: list[str] = field(default_factory=list)
    curtailable: list[str] = field(default_factory=list)
    storages: dict[str, Storage] = field(default_factory=dict)
    demands: dict[str, Demand] = field(default_factory=dict)
    worths: list[Worth] = field(default_factory=list)
    """They decide what is curtailed for its price, and what flexible demand takes."""
    caps_mw: dict[str, Floats] = field(default_factory=dict)
    """By connection, the export that orders leave it; infinite without one."""
    planned_caps_mw: dict[str, Floats] = field(default_factory=dict)
    """The same, for the orders that the plan was sure of."""
    deliberate_mw: Floats | float = 0.0
    """The imbalance that batteries chose, which no other asset is to undo."""
    end_state: dict[str, float] = field(default_factory=dict)
    """What the policy leaves to the next day."""

    def power_of(self, assets: list[str]) -> Floats:
        return sum((self.power_mw[name] for name in assets), np.zeros(self.plan.steps.count))

    def left_alone_mw(self, name: str) -> Floats:
        """Before any curtailing but what the plan meant, which is no deviation."""
        if name not in self.curtailable:
            return self.power_mw[name]
        available_mw = self.power_mw[name]
        spared_mw = available_mw - self.plan.setpoints[name, "curtailed_mw"]
        return np.clip(self.plan.power_mw[name], spared_mw, available_mw)

    def span_of(self, assets: list[str]) -> tuple[Floats, Floats]:
        """The least and the most net power that curtailing and flexible demand can make of them."""
        given = [name for name in assets if name not in self.demands]
        taken_mw = sum(self.demands[name].max_mw for name in assets if name in self.demands)
        firm_mw = self.power_of([name for name in given if name not in self.curtailable])
        return firm_mw - taken_mw, self.power_of(given)

    def uncalled_power_of(self, assets: list[str]) -> Floats:
        """Without reserve calls, which curtailing for a price must not undo."""
        base_mw = sum(self.storages[name].base_mw for name in assets if name in self.storages)
        return self.power_of([name for name in assets if name not in self.storages]) + base_mw

    def expected_call_mw(self, assets: list[str], *, in_position: bool = False) -> Floats:
        """A meter reads these calls, but a worth's level is one of power without calls.

        With `in_position`, only those that are not corrected out of the imbalance.
        """
        calls_mw = (
            reserve.expected_call * self.plan.setpoints.get((asset, held_key(name)), 0.0)
            for name, reserve in self.study.parts_of(Reserve).items()
            if reserve.energy == "imbalance" or not in_position
            for asset in assets
        )
        return np.asarray(sum(calls_mw, np.zeros(self.plan.steps.count)))

    def uncalled_position_mw(self) -> Floats:
        """The net power, without reserve calls, that is expected to leave no imbalance."""
        steps, auctions = self.plan.steps, self.study.parts_of(DayAhead)
        sold_mw = sum(self.plan.bids[name].mw_by_step(steps) for name in auctions)
        return sold_mw - self.expected_call_mw(list(self.storages), in_position=True)

    def schedule_mw(self, battery: str) -> Floats:
        """Its planned power without the expected calls."""
        return self.plan.power_mw[battery] - self.storages[battery].planned_call_mw

    def correction_range_mw(self, battery: str) -> tuple[Floats, Floats]:
        """A correction has the rating less the bid: the headroom above the bid is there for it."""
        storage, schedule_mw = self.storages[battery], self.schedule_mw(battery)
        return (
            np.minimum(storage.down.bid_mw - storage.max_charge_mw, schedule_mw),
            np.maximum(storage.max_discharge_mw - storage.up.bid_mw, schedule_mw),
        )

    def as_planned(self) -> "Site":
        """The day as its plan expected it: without the weather, loads and orders to come."""
        plan, zeros = self.plan, np.zeros(self.plan.steps.count)
        power_mw = self.power_mw | {
            name: mw + plan.setpoints.get((name, "curtailed_mw"), 0.0)
            for name, mw in plan.power_mw.items()
            if name not in self.storages
        }
        return replace(
            self,
            caps_mw=self.planned_caps_mw,
            power_mw=power_mw,
            taken_mvar={n: plan.setpoints.get((n, "taken_mvar"), zeros) for n in self.taken_mvar},
            worths=[worth.as_planned() for worth in self.worths],
        )

    def storages_behind(self, node: str) -> list[Storage]:
        behind = self.study.tree.assets_behind(node)
        return [self.storages[name] for name in behind if name in self.storages]

    def renewable_mw(self, node: str) -> Floats:
        behind = set(self.study.tree.assets_behind(node))
        return self.power_of([name for name in self.renewables if name in behind])

    def active_limits_mw(self, node: str, *, keep_room: bool = False) -> tuple[Floats, Floats]:
        """The lowest and the highest net power that the limits in MW allow, ratings aside."""
        connection = self.study.connections.get(node, _UNLIMITED)
        low_mw = -connection.active_limit_mw(node, "import_mw", self.actual)
        high_mw = connection.active_limit_mw(node, "export_mw", self.actual)
        high_mw = np.minimum(high_mw, self.caps_mw.get(node, np.inf))
        return self._less_room(node, low_mw, high_mw) if keep_room else (low_mw, high_mw)

    def limits_mw(self, node: str) -> tuple[Floats, Floats]:
        """The same within the rating too, with the reactive power that batteries have to spare."""
        (low_mw, high_mw), rated_mw = self.active_limits_mw(node), self._rated_mw(node, {})
        return np.maximum(low_mw, -rated_mw), np.minimum(high_mw, rated_mw)

    def limits_with_room_mw(self, node: str) -> tuple[Floats, Floats]:
        """The same, less what reserves need kept free."""
        (low_mw, high_mw), storages = self.active_limits_mw(node), self.storages.items()
        down_mw = self._rated_mw(node, {n: s.base_mw - s.down.connection_mw for n, s in storages})
        up_mw = self._rated_mw(node, {n: s.base_mw + s.up.connection_mw for n, s in storages})
        return self._less_room(node, np.maximum(low_mw, -down_mw), np.minimum(high_mw, up_mw))

    def _less_room(self, node: str, low_mw: Floats, high_mw: Floats) -> tuple[Floats, Floats]:
        storages = self.storages_behind(node)
        return (
            low_mw + sum(storage.down.connection_mw for storage in storages),
            high_mw - sum(storage.up.connection_mw for storage in storages),
        )

    def rating(self, node: str) -> Rating | None:
        """A connection's rating, given what all but the batteries do now."""
        if self.study.connections.get(node, _UNLIMITED).rating_mva is None:
            return None
        return Rating(self, node)

    def battery_rows_mw(self, instead_mw: dict[str, Floats]) -> list[list[float]]:
        """By step, each battery's power."""
        columns = [instead_mw.get(name, self.power_mw[name]) for name in self.storages]
        rows: list[list[float]] = np.reshape(columns, (-1, self.plan.steps.count)).T.tolist()
        return rows

    def _rated_mw(self, node: str, instead_mw: dict[str, Floats]) -> Floats:
        if (rating := self.rating(node)) is None:
            return np.full(self.plan.steps.count, np.inf)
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
        """Write down what it did."""


DELIVERY_PARTS: Registry[type[DeliveryPart[Any]]] = Registry("delivery")
