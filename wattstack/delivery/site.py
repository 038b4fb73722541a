"""Where the parts of a delivery meet."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from wattstack.delivery.storage import Storage
from wattstack.study.arrays import Floats
from wattstack.study.model import Study
from wattstack.study.parts import Part
from wattstack.study.records import Delivery, Plan, State
from wattstack.study.registry import Registry
from wattstack.study.values import Values

SettingsT = TypeVar("SettingsT", bound=Part)


@dataclass(frozen=True)
class Worth:
    """What the plan took a MWh of some assets' net power to be worth, either side of a level."""

    assets: list[str]
    level_mw: Floats
    above: Floats
    below: Floats

    def of(self, excess_mw: Floats) -> Floats:
        return excess_mw * np.where(excess_mw > 0, self.above, self.below)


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
    renewables: list[str] = field(default_factory=list)
    curtailable: list[str] = field(default_factory=list)
    storages: dict[str, Storage] = field(default_factory=dict)
    worths: list[Worth] = field(default_factory=list)
    """They decide what is curtailed for its price."""

    def power_of(self, assets: list[str]) -> Floats:
        return sum((self.power_mw[name] for name in assets), np.zeros(self.plan.steps.count))

    def uncalled_power_of(self, assets: list[str]) -> Floats:
        """Without reserve calls, which curtailing for a price must not undo."""
        base_mw = sum(self.storages[name].base_mw for name in assets if name in self.storages)
        return self.power_of([name for name in assets if name not in self.storages]) + base_mw

    def storages_behind(self, node: str) -> list[Storage]:
        behind = self.study.tree.assets_behind(node)
        return [self.storages[name] for name in behind if name in self.storages]

    def renewable_mw(self, node: str) -> Floats:
        behind = set(self.study.tree.assets_behind(node))
        return self.power_of([name for name in self.renewables if name in behind])

    def limits_mw(self, node: str) -> tuple[Floats, Floats]:
        """The lowest and the highest net power."""
        return -self.actual.get(node, "import_mw", np.inf), self.actual.get(
            node, "export_mw", np.inf
        )

    def limits_with_room_mw(self, node: str) -> tuple[Floats, Floats]:
        """The same, less what reserves need kept free."""
        (low_mw, high_mw), storages = self.limits_mw(node), self.storages_behind(node)
        return (
            low_mw + sum(storage.down.connection_mw for storage in storages),
            high_mw - sum(storage.up.connection_mw for storage in storages),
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
