"""The study: everything that a run needs to know, apart from the data."""

import re
from collections.abc import Mapping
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

from wattstack.study import kinds  # noqa: F401
from wattstack.study.base import Clock, Day, Settings, Zone
from wattstack.study.calendar import (
    DAY_MINUTES,
    ONE_DAY,
    Calendar,
    Steps,
    clock_minutes,
    days_between,
)
from wattstack.study.community import size_batteries, with_homes
from wattstack.study.consistency import consistency_problems
from wattstack.study.contract import YEAR_BACK_DAYS
from wattstack.study.costs import cost_problems
from wattstack.study.errors import InputError, Problem
from wattstack.study.finance import FinanceSettings
from wattstack.study.implied import implied_markets
from wattstack.study.methods import DeliverySettings, PlanSettings
from wattstack.study.operation import OperationSettings
from wattstack.study.origin import Origin
from wattstack.study.parts import Asset, Connection, Input, Market, Part, of_its_kind
from wattstack.study.references import reference_problems
from wattstack.study.remainder import remainder_problems
from wattstack.study.reserve import Reserve
from wattstack.study.roles import Known, Role
from wattstack.study.scenarios import ScenarioSettings
from wattstack.study.series import SeriesSettings, Text
from wattstack.study.tree import Tree
from wattstack.study.variants import Changes, as_written, changed, still_applying

P = TypeVar("P", bound=Part)
AnyAsset = Annotated[SerializeAsAny[Asset], BeforeValidator(partial(of_its_kind, Asset))]
AnyMarket = Annotated[SerializeAsAny[Market], BeforeValidator(partial(of_its_kind, Market))]


class Study(Settings):
    """A portfolio, its markets and a period. Takes the same settings as the YAML file.

    Raises InputError, which lists every mistake.
    """

    version: Literal[1] = 1
    """The version of this format."""
    name: Annotated[Text, Field(min_length=1, max_length=100)] = "study"
    """Names the stored results. Defaults to the file's stem."""
    timezone: Zone
    """The zone of delivery days, gates and time bands."""
    start: Day
    """The first delivery day."""
    end: Day | None = None
    """The last delivery day. Without it the study is live, and runs to tomorrow."""
    currency: str = "EUR"
    """The currency of every price."""
    step_minutes: Literal[5, 15, 30, 60] = 15
    """The length of a step."""
    day_start: Clock = "00:00"
    """When a delivery day starts. From 12:00 on, that is on the date before."""
    series: dict[str, SeriesSettings] = Field(default_factory=dict)
    """The data, by name."""
    connections: dict[str, Connection] = Field(default_factory=dict)
    """A tree of grid connections."""
    assets: dict[str, AnyAsset]
    """What makes and takes power."""
    markets: dict[str, AnyMarket]
    """What pays and charges for it."""
    scenarios: ScenarioSettings = ScenarioSettings()
    plan: PlanSettings = PlanSettings()
    delivery: DeliverySettings = DeliverySettings()
    operation: OperationSettings = OperationSettings()
    finance: FinanceSettings | None = None
    variants: dict[Text, dict[str, Any]] = Field(default_factory=dict)
    """Named changes, for `sweep`: new values by dotted path, of which `null` removes."""

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __init__(self, origin: Origin | None = None, /, **settings: Any) -> None:
        origin = origin or Origin()
        settings, problems = with_homes(settings, origin.folder)
        problems += reference_problems(settings)
        try:
            super().__init__(**settings)
        except ValidationError as error:
            problems += [Problem(found["loc"], found["msg"]) for found in error.errors()]
        if problems:
            problems += remainder_problems(Study, settings, problems)
        else:
            problems += consistency_problems(self)
        if problems:
            raise origin.error(problems)
        self._origin, self._written = origin, as_written(settings)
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
    def _sizes_from_homes(self) -> "Study":
        self.assets.update(size_batteries(self.assets, self.markets))
        return self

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

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def written(self) -> dict[str, Any]:
        """The settings as they were given, from which the study can be made again."""
        return dict(as_written(self._written))

    def varied(self, changes: Changes) -> "Study":
        """The study as if its file held the changes. Raises InputError."""
        settings = changed(self._written, changes, self)
        finance = settings.get("finance")
        baseline = str(finance.get("baseline")) if isinstance(finance, dict) else None
        settings["variants"] = {
            name: still_applying(own, settings)
            for name, own in self.variants.items()
            if name == baseline
        }
        # The file's lines hold other values, so messages name only the key.
        return Study(Origin(self._origin.path), **settings)

    @property
    def _baseline_name(self) -> str | None:
        return self.finance.baseline if self.finance else None

    def baseline(self) -> "Study | None":
        """What `finance` compares the study with."""
        if (name := self._baseline_name) is None:
            return None
        baseline = self.varied({**self.variants[name], "finance": None})
        if problems := list(cost_problems(baseline, valued=True)):
            raise baseline.origin.error(problems)
        return baseline

    @cached_property
    def calendar(self) -> Calendar:
        minutes = clock_minutes(self.day_start)
        evening_before = minutes >= DAY_MINUTES / 2
        return Calendar(self.timezone, self.step_minutes, minutes - evening_before * DAY_MINUTES)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.connections, self.assets)

    @cached_property
    def settled_markets(self) -> dict[str, Market]:
        return self.markets | implied_markets(self)

    @property
    def written_parts(self) -> dict[str, Part]:
        """The parts that the user gave, and so the ones that a message can point at."""
        return {**self.connections, **self.assets, **self.markets}

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {**self.written_parts, **self.settled_markets}

    def parts_of(self, sort: type[P]) -> dict[str, P]:
        return {name: part for name, part in self.parts.items() if isinstance(part, sort)}

    @cached_property
    def inputs(self) -> list[Input]:
        """Every setting that may vary in time."""
        return [given for name, part in self.parts.items() for given in part.inputs(name)]

    def uses_of(self, series: str) -> list[Input]:
        return [given for given in self.inputs if given.value == series]

    @cached_property
    def uncertain_series(self) -> dict[str, Role]:
        """The series that plans get scenarios of. One with two uses is known at the later time."""
        found: dict[str, Role] = {}
        for given in sorted(self.inputs, key=lambda given: given.role.known is Known.WHEN_METERED):
            if isinstance(given.value, str) and given.role.uncertain:
                found[given.value] = given.role
        return dict(sorted(found.items()))

    @property
    def history_days(self) -> int:
        """How far before `start` series are kept."""
        contracts = any(reserve.contract for reserve in self.parts_of(Reserve).values())
        return max(self.scenarios.history_days, YEAR_BACK_DAYS * contracts)

    def with_changes(self, **settings: Any) -> "Study":
        """A copy with some valid blocks replaced. It is not checked again."""
        kept = {name: getattr(self, name) for name in Study.model_fields}
        return Study.model_construct(**kept | settings)

    @property
    def last_day(self) -> date:
        return self.end or datetime.now(ZoneInfo(self.timezone)).date() + ONE_DAY

    @property
    def days(self) -> list[date]:
        return days_between(self.start, self.last_day)

    def gate_us(self, day: date) -> int:
        """The day's first gate closure. Without any auction, its plan is made as it starts."""
        gates = [clock_minutes(g) for m in self.markets.values() if (g := m.gate_clock())]
        if not gates:
            return self.calendar.start_us(day)
        return self.calendar.instant_us(day - ONE_DAY, min(gates))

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
