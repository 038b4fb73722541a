"""The three sorts of part (connections, assets, markets), and the register of their kinds."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from wattstack.study import roles
from wattstack.study.arrays import Floats
from wattstack.study.bands import Bands, Varying, stated_numbers
from wattstack.study.base import Settings, refuse
from wattstack.study.calendar import Steps
from wattstack.study.costs import AssetValuation
from wattstack.study.errors import Problem, suggest
from wattstack.study.roles import Role

if TYPE_CHECKING:
    from wattstack.study.data import Data
    from wattstack.study.model import Study
    from wattstack.study.values import Values

PORTFOLIO = "portfolio"


class Input(NamedTuple):
    """One time-varying setting of one part."""

    section: str
    part: str
    field: str
    role: Role
    value: float | str | Bands

    @property
    def key(self) -> tuple[str, str]:
        return self.part, self.field

    @property
    def path(self) -> tuple[str, str, str]:
        return self.section, self.part, self.field


class Caveat(NamedTuple):
    """Something that qualifies the results."""

    caveat: str
    scope: str
    message: str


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
        for field, role in self.roles().items():
            if (value := getattr(self, field)) is not None:
                yield Input(self.section, name, field, role, value)

    def facts(self) -> dict[str, float | None]:
        """The numbers that KPIs and checks need, stored beside the results."""
        return {}

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        """Where it does not fit the rest of the study. Paths start at its own keys."""
        return iter(())

    def data_problems(self, name: str, study: "Study", values: "Values") -> Iterator[Problem]:
        """Where it does not fit its values over the study's whole period."""
        return iter(())

    def caveats(self, name: str, study: "Study") -> Iterator[Caveat]:
        """What a reader of the results must know about it."""
        return iter(())


class Connection(Part):
    """A limit on the net power of everything behind it."""

    section = "connections"

    parent: str | None = None
    """The connection that this one lies behind."""
    import_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The most that may flow in. If absent, `rating_mva`, or else no limit."""
    export_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The most that may flow out. If absent, `rating_mva`, or else no limit."""
    rating_mva: Annotated[Varying | None, roles.LIMIT] = None
    """The most apparent power, √(MW² + MVAr²), either way. An MVAh above it counts as a MWh of
    overload."""
    overload_price: Annotated[Varying | None, roles.CHARGE] = None
    """Charged per MWh beyond a limit. No plan chooses to pay it: limits are kept if they can be."""

    def model_post_init(self, context: Any, /) -> None:
        # A rating bounds active power too, and so whatever goes by these limits.
        for limit in ("import_mw", "export_mw"):
            if getattr(self, limit) is None:
                self.__dict__[limit] = self.rating_mva

    def conflicts(self) -> dict[str, str]:
        if (least_mva := min(stated_numbers(self.rating_mva), default=0)) < 0:
            return {"rating_mva": f"{least_mva:g} does not fit. It cannot be below 0."}
        if self.overload_price is not None and not self.limited:
            return {"overload_price": "there is no limit to overload. Add one, or remove this."}
        return {}

    @property
    def limited(self) -> bool:
        return self.import_mw is not None or self.export_mw is not None

    def active_limit_mw(self, name: str, limit: str, values: "Values") -> Floats:
        """`import_mw` or `export_mw`, unless it only repeats the rating."""
        if getattr(self, limit) == self.rating_mva:
            return np.full(values.steps.count, np.inf)
        return values.get(name, limit, np.inf)


class Asset(AssetValuation, Part):
    """Something that makes or takes power."""

    section = "assets"
    kinds: ClassVar[dict[str, type["Part"]]] = {}

    type: str
    """The kind of asset."""
    at: str | None = None
    """Its connection. May be left out when the study has at most one."""


class Market(Part):
    """Something that pays or charges for power."""

    section = "markets"
    kinds: ClassVar[dict[str, type["Part"]]] = {}
    only_one: ClassVar[bool] = False
    prices_energy: ClassVar[bool] = False

    type: str
    """The kind of market. Defaults to the market's name."""

    def gate_clock(self) -> str | None:
        """When its bids close on the day before delivery, if it takes any."""
        return None

    def settles_on(self, study: "Study") -> list[str]:
        """The assets whose own series its settlement reads."""
        return []

    def derived(self, name: str, study: "Study", data: "Data", day: Steps) -> dict[str, Floats]:
        """Further values for its settlement, which may draw on the days before and after."""
        return {}


Kind = TypeVar("Kind", bound=type[Asset] | type[Market])


def kind(*names: str) -> Callable[[Kind], Kind]:
    """Make a class of settings available as `type: <name>`."""

    def register(settings: Kind) -> Kind:
        settings.kinds.update(dict.fromkeys(names, settings))
        return settings

    return register


def of_its_kind(sort: type[Asset] | type[Market], data: Any) -> Any:
    """Validate a part with the class that its `type` names."""
    if not isinstance(data, dict):
        return data
    name = data.get("type")
    if name is None:
        raise refuse("type", f"this setting is required. {suggest('', sort.kinds)}")
    if not isinstance(name, str) or name not in sort.kinds:
        raise refuse("type", f"'{name}' is not a known type. {suggest(name, sort.kinds)}")
    return sort.kinds[name].model_validate(data)
