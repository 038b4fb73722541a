"""The study: everything that a run needs to know, apart from the data."""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property, partial
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    field_validator,
    model_validator,
)

from wattstack.core.calendar import (
    ONE_DAY,
    Calendar,
    Steps,
    clock_minutes,
    day_start_minutes,
    days_between,
)
from wattstack.core.decisions import Continuous, Timetable
from wattstack.core.errors import InputError, KeyPath, Problem
from wattstack.core.registry import Registry
from wattstack.plugins.defining import BUILT_IN_FORECASTERS
from wattstack.plugins.plugin import Key, Plugin
from wattstack.study.base import (
    Clock,
    Day,
    Settings,
    Text,
    Zone,
    as_extended,
    extended,
    listed,
    refuse,
)
from wattstack.study.blocks.costs import cost_problems
from wattstack.study.blocks.delivery import DeliverySettings
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.blocks.map import MapSettings
from wattstack.study.blocks.offtake import drop_contracts
from wattstack.study.blocks.operation import OperationSettings
from wattstack.study.blocks.plan import PlanSettings
from wattstack.study.blocks.scenarios import ScenarioSettings
from wattstack.study.blocks.series import SeriesSettings
from wattstack.study.connections.connection import Connection
from wattstack.study.connections.flexible import Restriction
from wattstack.study.connections.tree import Tree
from wattstack.study.data import Input
from wattstack.study.loading.origin import Origin
from wattstack.study.loading.references import reference_problems, with_files
from wattstack.study.loading.remainder import hardware_is_valid, without_mistakes
from wattstack.study.loading.size import size_problems
from wattstack.study.loading.variants import (
    Changes,
    as_written,
    changed,
    still_applying,
    without_place,
)
from wattstack.study.parts import Asset, Market, Part, of_its_kind
from wattstack.study.roles import RANKING, Known, Role
from wattstack.study.series.meters import drop_meters, meter_problems
from wattstack.study.series.own_forecasts import fitted_scenarios, forecast_problems

P = TypeVar("P", bound=Part)
AnyAsset = Annotated[SerializeAsAny[Asset], BeforeValidator(partial(of_its_kind, "assets"))]
AnyMarket = Annotated[SerializeAsAny[Market], BeforeValidator(partial(of_its_kind, "markets"))]
AnyConnection = Annotated[
    SerializeAsAny[Connection], BeforeValidator(partial(as_extended, Connection))
]
AnyPlan = Annotated[
    SerializeAsAny[PlanSettings], BeforeValidator(partial(as_extended, PlanSettings))
]
AnyFinance = Annotated[
    SerializeAsAny[FinanceSettings], BeforeValidator(partial(as_extended, FinanceSettings))
]

STUDY_CHECKS: Registry[Callable[["Study"], Iterable[Problem]]] = Registry()
"""Checks between blocks of settings. They also run when faulty parts have been left out."""


def _file_names(files: Any) -> list[Any]:
    return [os.fspath(f) if isinstance(f, os.PathLike) else f for f in listed(files or [])]


class Study(Settings):
    """A portfolio, its markets and a period.

    `timezone` (an IANA name), `start` (a date), `assets` and `markets` are required, and
    docs/reference/settings.md describes every setting. Powers are in MW, energies in MWh and shares
    from 0 to 1. Energy prices are in `currency` per MWh, and reserve prices per MW per hour.

    In Python, give the YAML file's settings as keyword arguments, with dicts for blocks. A series
    may be pandas data indexed by time, and paths start at the working directory. Raises InputError,
    which lists every mistake.
    """

    version: Literal[1] = 1
    """The version of the study file's format."""
    name: Annotated[Text, Field(min_length=1, max_length=100)] = "study"
    """The name under which results are stored. Defaults to the file's name without its extension.
    Within one home, a name belongs to the file that first ran under it."""
    timezone: Zone
    """The time zone of delivery days, gates and time bands, such as `Europe/Amsterdam`."""
    start: Day
    """The first delivery day."""
    end: Day | None = None
    """The last delivery day. Without it the study is live, and runs to tomorrow."""
    currency: str = "EUR"
    """The currency of every price. Nothing is converted."""
    step_minutes: Literal[5, 15, 30, 60] = 15
    """The length of a step. Limits and peaks apply to each step's mean power, so use the meter's
    interval where they matter."""
    day_start: Clock = "00:00"
    """The time at which a delivery day starts. A time from 12:00 on lies on the date before, so
    `23:00` gives the British market day."""
    series: dict[str, SeriesSettings] = Field(default_factory=dict)
    """The time series, each under a name that other settings can refer to."""
    connections: dict[str, AnyConnection] = Field(default_factory=dict)
    """The grid connections, by name. One may lie behind another."""
    assets: dict[str, AnyAsset]
    """The assets that produce, store or consume power, by name."""
    markets: dict[str, AnyMarket]
    """The markets, fees and subsidies that pay or charge the portfolio, by name."""
    scenarios: ScenarioSettings = ScenarioSettings()
    plan: AnyPlan = Field(default_factory=lambda: extended(PlanSettings)())
    delivery: DeliverySettings = DeliverySettings()
    operation: OperationSettings = OperationSettings()
    finance: AnyFinance | None = None
    variants: dict[Text, dict[str, Any]] = Field(default_factory=dict)
    """Named changes to the study, which `wattstack sweep` compares. Each maps dotted paths to new
    values, such as `{assets.bess.energy_mwh: 8}`. `null` removes a part, or resets a setting to its
    default. A block that is given whole replaces the old one, and a list's entries count from 0.
    Variants are always simulated, without meter readings."""
    map: MapSettings | None = None
    plugins: Annotated[tuple[str, ...], BeforeValidator(_file_names)] = ()
    """Python files with [plug-ins](python.md#plug-ins), relative to the study's file. They are run
    as the study is loaded. They may import installed packages, but not the files beside them."""

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __init__(self, origin: Origin | None = None, /, **settings: Any) -> None:
        origin = origin or Origin()
        if too_large := list(size_problems(settings)):
            raise origin.error(too_large)
        settings, problems = with_files(settings, origin.folder)
        problems += reference_problems(settings)
        try:
            super().__init__(**settings)
        except ValidationError as error:
            problems += [Problem(found["loc"], found["msg"]) for found in error.errors()]
        if problems:
            problems += _further_problems(settings, problems)
        else:
            plugins, problems = origin.plugins.chosen(origin.folder, self.plugins, self._wanted())
            self.__dict__["scenarios"] = fitted_scenarios(self)
            problems += self.problems()
        if problems:
            raise origin.error(problems)
        self._origin, self._written = replace(origin, plugins=plugins), as_written(settings)
        try:
            self.baseline()
        except InputError as error:
            path = ("variants", self._baseline_name or "")
            raise origin.error(Problem(path, message) for message in error.args) from None

    # Pydantic would otherwise call __init__ again from within the validators.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator(
        "series",
        "connections",
        "scenarios",
        "plan",
        "delivery",
        "operation",
        "variants",
        mode="before",
    )
    @classmethod
    def _empty_block(cls, block: Any) -> Any:
        return {} if block is None else block

    @field_validator("connections", "assets", "markets", mode="before")
    @classmethod
    def _empty_parts(cls, parts: Any) -> Any:
        if not isinstance(parts, Mapping):
            return parts
        return {name: {} if part is None else part for name, part in parts.items()}

    @field_validator("markets", mode="before")
    @classmethod
    def _type_from_name(cls, markets: Any) -> Any:
        if not isinstance(markets, Mapping):
            return markets
        return {
            name: {"type": name, **(m or {})} if m is None or isinstance(m, dict) else m
            for name, m in markets.items()
        }

    @field_validator("currency")
    @classmethod
    def _currency_code(cls, code: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError(f"'{code}' is not a currency. Give its three letters, like EUR.")
        return code.upper()

    @model_validator(mode="after")
    def _fit_parts(self) -> "Study":
        self.assets.update({name: a.fitted_to(name, self) for name, a in self.assets.items()})
        self.markets.update({name: m.fitted_to(name, self) for name, m in self.markets.items()})
        for name, asset in list(self.assets.items()):
            for own, implied in asset.implied_assets(name).items():
                if own in {*self.connections, *self.assets, *self.markets}:
                    message = f"'{name}' needs the name '{own}' for itself. Rename the other part."
                    raise refuse("assets", message)
                self.assets[own] = implied
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # Made again from its settings, because a preset's class cannot be imported by name.
        return partial(Study, self._origin, **self.written), ()

    def conflicts(self) -> dict[str, str]:
        found = {
            key: "the study needs at least one. Add it."
            for key in ("assets", "markets")
            if not getattr(self, key)
        }
        if self.end and self.end < self.start:
            found["end"] = f"{self.end} is before the start, {self.start}. Swap them."
        if clock_minutes(self.day_start) % self.step_minutes:
            found["day_start"] = f"{self.day_start} falls within a step. Move it to a step's edge."
        return found

    def problems(self, *, between_parts: bool = True) -> Iterator[Problem]:
        """The mistakes between settings. `between_parts=False` skips checks that need all parts."""
        for check in STUDY_CHECKS.values():
            yield from check(self)
        yield from forecast_problems(self)
        yield from meter_problems(self)
        if between_parts:
            yield from self.plan.problems(self)
            yield from self.delivery.problems(self)
            for name, part in self.parts.items():
                yield from (found.under(part.section, name) for found in part.problems(name, self))

    @property
    def origin(self) -> Origin:
        return self._origin

    def _wanted(self) -> dict[KeyPath, Key]:
        """The plug-ins that it picks, by the setting that names each."""
        names = enumerate(self.plan.constraints)
        wanted: dict[KeyPath, Key] = {
            ("plan", "constraints", index): ("constraint", name) for index, name in names
        }
        if self.scenarios.forecaster not in BUILT_IN_FORECASTERS:
            wanted["scenarios", "forecaster"] = "forecaster", self.scenarios.forecaster
        return wanted

    @property
    def forecaster(self) -> Plugin | None:
        """The plug-in forecaster, or None if the study uses a built-in one."""
        name = self.scenarios.forecaster
        return None if name in BUILT_IN_FORECASTERS else self._origin.plugins["forecaster", name]

    @property
    def constraints(self) -> list[Plugin]:
        return [self._origin.plugins["constraint", name] for name in self.plan.constraints]

    @property
    def removed_assets(self) -> list[str]:
        """The assets that a variant has removed, but that constraints may still name.

        A load of 0 MW counts as removed: it stands in for a study's last asset.
        """
        there = {
            n for n, a in self.assets.items() if (a.type, dict(a).get("profile")) != ("load", 0)
        }
        return sorted(self._origin.plugins.former_assets - there) if self.plan.constraints else []

    @property
    def written(self) -> dict[str, Any]:
        """The settings as they were given, from which the study can be made again."""
        return dict(as_written(self._written))

    def varied(self, changes: Changes) -> "Study":
        """A new study with `changes`, which maps dotted paths to values. Raises InputError.

        It has no meters, so that all variants are compared as simulated, and no `map`.
        """
        settings = changed(self._written, without_place(changes), self)
        settings.pop("map", None)
        drop_meters(self, settings, (path for path, new in changes.items() if new is not None))
        finance = settings.get("finance")
        if isinstance(finance, dict) and isinstance(assets := settings.get("assets"), dict):
            drop_contracts(finance, self.assets.keys() - assets.keys())
        baseline = str(finance.get("baseline")) if isinstance(finance, dict) else None
        settings["variants"] = {
            name: still_applying(without_place(own), settings)
            for name, own in self.variants.items()
            if name == baseline
        }
        former = self._origin.plugins.former_assets.union(self.written_assets)
        plugins = replace(self._origin.plugins, former_assets=former)
        # The file's lines hold other values, so messages name only the key.
        return Study(Origin(self._origin.path, plugins=plugins), **settings)

    @property
    def _baseline_name(self) -> str | None:
        return self.finance.baseline if self.finance else None

    def baseline(self) -> "Study | None":
        """The variant that `finance` compares the study with, or None."""
        if self.finance is None or (name := self.finance.baseline) is None:
            return None
        baseline = self.varied({**self.variants[name], "finance": None})
        if problems := list(cost_problems(baseline.assets, self.finance.life_years)):
            raise baseline.origin.error(problems)
        return baseline

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.timezone, self.step_minutes, day_start_minutes(self.day_start))

    @cached_property
    def timetable(self) -> Timetable:
        auctions = tuple((name, a) for name, m in self.markets.items() if (a := m.auction()))
        leads = ((name, m.continuous_lead_minutes()) for name, m in self.markets.items())
        continuous = next((Continuous(n, lead) for n, lead in leads if lead is not None), None)
        each_gate = self.plan.decisions == "each_gate" or any(
            market.needs_each_gate if self.plan.decisions else market.prefers_each_gate
            for market in self.markets.values()
        )
        # A later gate may know a restriction that the first does not.
        if self.restrictions and not (self.plan.decisions or self.scenarios.sees_future):
            each_gate = True
        return Timetable(self.calendar, auctions, each_gate, continuous)

    @cached_property
    def restrictions(self) -> dict[tuple[str, str], Restriction]:
        """By connection and limit, the terms on which the grid operator lowers it."""
        return {
            (name, limit): restriction
            for name, connection in self.connections.items()
            for limit, restriction in connection.restrictions.items()
        }

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.connections, self.assets)

    @cached_property
    def settled_markets(self) -> dict[str, Market]:
        """The written markets, and those that its parts imply."""
        markets = dict(self.markets)
        for part in (*self.markets.values(), *self.connections.values()):
            markets |= part.implied_markets(self)
        return markets

    @cached_property
    def traded_markets(self) -> list[str]:
        """The markets whose trades add up to the position, in the order of their gates."""
        gates = {name: auction.gate_minutes for name, auction in self.timetable.auctions}
        names = (name for name, market in self.markets.items() if market.trades_energy)
        return sorted(names, key=lambda name: gates.get(name, math.inf))

    @cached_property
    def trades_intraday(self) -> bool:
        return any(market.is_intraday for market in self.markets.values())

    @property
    def written_assets(self) -> dict[str, Asset]:
        """The assets without those that others imply, such as a battery's own consumption."""
        implied = {own for name, a in self.assets.items() for own in a.implied_assets(name)}
        return {name: asset for name, asset in self.assets.items() if name not in implied}

    @property
    def written_parts(self) -> dict[str, Part]:
        """The parts that the user gave, and so the ones that a message can point at."""
        return {**self.connections, **self.written_assets, **self.markets}

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {**self.connections, **self.assets, **self.settled_markets}

    def parts_of(self, sort: type[P]) -> dict[str, P]:
        if (found := self._parts_by_sort.get(sort)) is None:
            found = {name: part for name, part in self.parts.items() if isinstance(part, sort)}
            self._parts_by_sort[sort] = found
        return found.copy()

    @cached_property
    def _parts_by_sort(self) -> dict[type[Part], dict[str, Any]]:
        return {}

    @cached_property
    def inputs(self) -> list[Input]:
        """Every setting that may vary in time."""
        return [given for name, part in self.parts.items() for given in part.inputs(name)]

    @cached_property
    def meters(self) -> list[Input]:
        """The settings that name a meter's readings."""
        return [given for name, part in self.parts.items() for given in part.meters(name)]

    def uses_of(self, series: str) -> list[Input]:
        """The first use implies the series' unit, so one that takes any unit comes last."""
        uses = (given for given in (*self.inputs, *self.meters) if given.value == series)
        return sorted(uses, key=lambda given: given.role is RANKING)

    @cached_property
    def uncertain_series(self) -> dict[str, Role]:
        """The role of each series that plans get scenarios of. Of two, the metered role wins."""
        found: dict[str, Role] = {}
        for given in sorted(self.inputs, key=lambda given: given.role.known is Known.WHEN_METERED):
            if isinstance(given.value, str) and given.role.uncertain:
                found[given.value] = given.role
        return dict(sorted(found.items()))

    @cached_property
    def following_series(self) -> set[str]:
        """The intraday prices that are forecast from an earlier market, wherever no issue is."""
        later = [name for name in self.traded_markets[1:] if self.markets[name].is_intraday]
        return {
            name
            for name in self.uncertain_series
            if not self.scenarios.sees_future
            and not self.series[name].has_daily_forecast
            and all(use.part in later for use in self.uses_of(name) if use.role.uncertain)
        }

    @property
    def history_days(self) -> int:
        """How far before `start` series are kept."""
        return max(self.scenarios.history_days, *(p.history_days for p in self.parts.values()))

    def with_changes(self, **settings: Any) -> "Study":
        """A copy with some valid blocks replaced. It is not checked again."""
        kept = {name: getattr(self, name) for name in Study.model_fields}
        changed = Study.model_construct(**kept | settings)
        changed._origin = self._origin
        return changed

    def with_plan(self, **settings: Any) -> "Study":
        """A copy with some of `plan`'s settings replaced. It is not checked again."""
        return self.with_changes(plan=self.plan.model_copy(update=settings))

    @property
    def last_day(self) -> date:
        return self.end or datetime.now(ZoneInfo(self.timezone)).date() + ONE_DAY

    @property
    def days(self) -> list[date]:
        return days_between(self.start, self.last_day)

    @property
    def look_ahead_steps(self) -> int:
        return self.plan.look_ahead_hours * 60 // self.step_minutes

    @property
    def look_ahead_days(self) -> int:
        """The most days that a look-ahead can reach into: one may have only 23 hours."""
        return -(-self.plan.look_ahead_hours // 23)

    def horizon(self, day: date) -> Steps:
        """The day and its look-ahead, cut at the study's end."""
        count = self.calendar.steps(day).count + self.look_ahead_steps
        if self.end:
            count = min(count, self.calendar.steps(day, self.end).count)
        return Steps(self.calendar, day, count)


def _further_problems(settings: Mapping[str, Any], problems: list[Problem]) -> list[Problem]:
    """The mistakes that remain once these are removed, so that all are reported at once."""
    try:
        rest = Study.model_validate(without_mistakes(settings, problems))
    except ValidationError:
        return []
    return list(rest.problems(between_parts=hardware_is_valid(settings, problems)))
