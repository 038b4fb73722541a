"""What connections, assets and markets share, and the registry of their kinds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.core.decisions import Auction
from wattstack.core.errors import Caveat, Problem, suggest
from wattstack.core.registry import Registry
from wattstack.core.values import Values
from wattstack.study.base import AnyStudy, Settings, extended, refuse
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.data import Data, Input
from wattstack.study.roles import METER, Role


class Part(Settings):
    """Something with a name in the study."""

    section: ClassVar[str]

    @classmethod
    @cache
    def roles(cls) -> dict[str, Role]:
        """The settings that may vary in time."""
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Role)
        }

    def inputs(self, name: str) -> Iterator[Input]:
        """Its settings that vary in time, but for its meters, which no decision may read."""
        return (given for given in self._given(name) if given.role is not METER)

    def meters(self, name: str) -> Iterator[Input]:
        return (given for given in self._given(name) if given.role is METER)

    def _given(self, name: str) -> Iterator[Input]:
        for field, role in self.roles().items():
            if (value := getattr(self, field)) is not None:
                yield Input(self.section, name, field, role, value)

    def meter_sign(self, setting: str) -> int:
        """1 if that setting's readings are positive towards the grid, and −1 if from it."""
        return -1 if self.facts().get("consumes") else 1

    @classmethod
    def with_files(
        cls, written: dict[str, Any], study: Mapping[str, Any], folder: Path
    ) -> tuple[dict[str, Any], list[Problem]]:
        """Read the files that its written settings name. Returns the settings and any mistakes."""
        return written, []

    def fitted_to(self, name: str, study: AnyStudy) -> Self:
        """The part with the settings that follow from the rest of the study filled in."""
        return self

    def implied_markets(self, study: AnyStudy) -> dict[str, "Market"]:
        """The markets that a study with this part has without naming them."""
        return {}

    @property
    def history_days(self) -> int:
        """How many days before the study's start it reads, forecasts aside."""
        return 0

    def facts(self) -> dict[str, float | None]:
        """The numbers that KPIs and checks need, stored beside the results."""
        return {}

    def problems(self, name: str, study: AnyStudy) -> Iterator[Problem]:
        """Its conflicts with the rest of the study. Their paths start at its own keys."""
        return iter(())

    def data_problems(self, name: str, study: AnyStudy, values: Values) -> Iterator[Problem]:
        """Its conflicts with its data, over the study's whole period."""
        return iter(())

    def caveats(self, name: str, study: AnyStudy) -> Iterator[Caveat]:
        """What a reader of the results must know about it."""
        return iter(())


class MeteredNode(Part):
    """The meter of a connection."""

    metered: Annotated[str | None, METER] = None
    """The series of the meter's readings, with import positive and export negative. Settlement uses
    them in place of the simulation in each step that has one. Plans and bids never read them, and
    no day waits for them. Coarser readings are spread evenly over the steps."""
    metered_export: Annotated[str | None, METER] = None
    """The series of a separate export register, with positive values. A tariff at this connection
    prices both registers in full. Everything else uses the net flow."""

    def meter_sign(self, setting: str) -> int:
        return 1 if setting == "metered_export" else -1


class Asset(AssetValuation, Part):
    """Something that makes or takes power."""

    section = "assets"

    type: str
    """The kind of asset."""
    at: str | None = None
    """The name of the connection behind which it lies. It may be left out if the study has at most
    one."""
    metered: Annotated[str | None, METER] = None
    """The series of the asset's own meter readings, which settlement uses in place of the
    simulation. Consumption is positive for a load or an electrolyser, production for solar and
    wind, and discharge for a battery. A battery's `auxiliary_mw` stays simulated, so remove that if
    this meter counts it too."""

    def implied_assets(self, name: str) -> dict[str, "Asset"]:
        """The assets that a study with this one has without naming them."""
        return {}

    def reserve_rating_mw(self, ways: tuple[int, ...]) -> float:
        """The most reserve that it could hold at once upwards (1), downwards (−1) or both."""
        return 0.0

    def break_even_price(self, name: str, study: AnyStudy, values: Values) -> Floats:
        """The price per MWh at which it is indifferent to giving the grid more or less power."""
        return np.zeros(values.steps.count)


class Market(Part):
    """Something that pays or charges for power."""

    section = "markets"
    only_one: ClassVar[bool] = False
    prices_energy: ClassVar[bool] = False
    trades_energy: ClassVar[bool] = False
    """Whether what clears in it is part of the position that imbalance is settled against."""
    is_intraday: ClassVar[bool] = False
    """Whether it trades energy beside day-ahead, and may have steps without a price."""
    is_fixed: ClassVar[bool] = False
    """Whether it is a fee that stays as it is when the markets pay more or less."""
    is_retail: ClassVar[bool] = False
    """Whether its energy prices are a supplier's or a grid's, and not the wholesale market's."""
    sizes_assets: ClassVar[bool] = False
    """Whether the assets' sizes come from it, so that they are unknown while it has a mistake."""

    type: str
    """The kind of market. Defaults to the market's name."""

    def auction(self) -> Auction | None:
        """When its bids close and its result is known, if it takes any bids."""
        return None

    def continuous_lead_minutes(self) -> int | None:
        """How long before each step it is traded, if it is traded continuously."""
        return None

    @property
    def has_limit_prices(self) -> bool:
        """Whether the plan chooses at which prices its orders clear."""
        return False

    @property
    def needs_each_gate(self) -> bool:
        """Whether the plan must be made again once it is known what has cleared."""
        return self.is_intraday or self.has_limit_prices

    @property
    def prefers_each_gate(self) -> bool:
        """Whether the plan is made again at each gate, unless the study says otherwise."""
        return self.needs_each_gate

    @property
    def clearing_setting(self) -> str:
        """The setting that holds the price against which its bids clear."""
        return "price"

    def support_per_mwh(self, asset: str, study: AnyStudy, values: Values) -> Floats | float:
        """What it pays for a MWh of that asset's output, on top of the energy markets."""
        return 0.0

    def settles_on(self, study: AnyStudy) -> list[str]:
        """The assets whose own series its settlement reads."""
        return []

    def derived(self, name: str, study: AnyStudy, data: Data, day: Steps) -> dict[str, Floats]:
        """Further values for its settlement, which may depend on the days before and after."""
        return {}


@dataclass(frozen=True)
class Kind:
    """One `type` of part: its settings, and its code in each stage that it takes part in."""

    settings: type[Part]
    plan: Any = None
    """A subclass of `PlanPart`."""
    delivery: Any = None
    """A subclass of `DeliveryPart`."""
    settle: Any = None
    """A function from a market's name, its settings and `SettlementInputs` to `LedgerRows`."""
    implied: bool = False
    """Whether other parts add it to a study, so that a user cannot."""

    def __post_init__(self) -> None:
        # An asset that one stage passed over would silently change the result.
        needed = (self.settle,) if issubclass(self.settings, Market) else (self.plan,)
        if None in needed or (issubclass(self.settings, Asset) and self.delivery is None):
            raise TypeError(f"{self.settings.__name__} lacks its code for a stage that it needs.")


KINDS: Registry[Kind] = Registry()


def kind_of(part: Part) -> Kind:
    return KINDS[getattr(part, "type", "connection")]


def written_kinds(section: str) -> dict[str, type[Part]]:
    """By `type`, the settings of the kinds that a user may write in that section of a study."""
    kinds = ((name, kind.settings) for name, kind in sorted(KINDS.items()) if not kind.implied)
    return {name: extended(settings) for name, settings in kinds if settings.section == section}


def of_its_kind(section: str, data: Any) -> Any:
    """Validate an asset or a market with the class that its `type` names."""
    if not isinstance(data, dict):
        return data
    name, kinds = data.get("type"), written_kinds(section)
    if name is None:
        raise refuse("type", f"this setting is required. {suggest('', kinds)}")
    if not isinstance(name, str) or name not in kinds:
        raise refuse("type", f"'{name}' is not a known type. {suggest(name, kinds)}")
    return kinds[name].model_validate(data)
