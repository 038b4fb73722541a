"""What each kind of part implements to take part in the plan."""

from collections.abc import Hashable
from typing import Any, ClassVar, Generic, TypeVar

from wattstack.core.records import Plan
from wattstack.core.registry import Registry
from wattstack.core.values import Outlook
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.parts import Part

SettingsT = TypeVar("SettingsT", bound=Part)


class PlanPart(Generic[SettingsT]):
    """One part's variables and rules. All parts are made, then added, then closed.

    A market that changes no decision, such as a fixed fee, needs no subclass.
    """

    reads_position: ClassVar[bool] = False
    """Whether it is added last, after reserves have stated their corrections to the imbalance."""

    def __init__(self, name: str, settings: SettingsT, portfolio: Portfolio, index: int) -> None:
        self.name, self.settings, self.portfolio = name, settings, portfolio
        self.model = portfolio.model
        self.index = index
        self.layout: Any = portfolio.shape.layouts[index]
        self.request_flows()

    @classmethod
    def lay_out(cls, name: str, settings: SettingsT, day: DayInputs) -> Hashable:
        """The facts of the day that its matrix depends on, such as its products' lengths."""
        return None

    @classmethod
    def differs_by_scenario(cls, name: str, settings: SettingsT, outlook: Outlook) -> bool:
        """Whether its limits, and not only its prices, depend on the scenario."""
        return False

    def request_flows(self) -> None:
        """Tell the portfolio which nodes' and assets' power it needs, before any part is added."""

    def add(self) -> None:
        """State its variables and rules. Assets come before markets."""

    def after_balance(self) -> None:
        """State what depends on the portfolio's imbalance."""

    def close(self) -> None:
        """State the rules that depend on what other parts added."""

    def read(self, solved: Solved, plan: Plan) -> None:
        """Write its share of the solution into the plan."""

    def label(self, what: str) -> str:
        return f"{what}_{self.index}"


class PlanRules:
    """Rules that concern several parts, and are stated around theirs."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.model, self.study = portfolio, portfolio.model, portfolio.study

    def after_add(self, part: PlanPart[Any]) -> None:
        """State the rules that need this part's variables."""

    def before_close(self, part: PlanPart[Any]) -> None:
        """State what comes before a part's closing rules."""

    def after_close(self, part: PlanPart[Any]) -> None:
        """State what comes after a part's closing rules."""

    def read(self, solved: Solved, plan: Plan) -> None:
        """Write its share of the solution into the plan."""


PLAN_RULES: Registry[type[PlanRules]] = Registry()
