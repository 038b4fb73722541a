"""How a study plans and delivers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from wattstack.study.base import Fraction, NonNegative, Settings
from wattstack.study.day_ahead import DayAhead
from wattstack.study.errors import Problem
from wattstack.study.imbalance import Imbalance
from wattstack.study.parts import PORTFOLIO, Caveat

if TYPE_CHECKING:
    from wattstack.study.model import Study


class Risk(Settings):
    """Plans for (1 − weight) · the mean income + weight · the mean of its worst tail (CVaR)."""

    weight: Fraction
    """0 is indifferent to risk; 1 looks only at the tail."""
    level: Annotated[float, Field(ge=0, le=0.999)] = 0.8
    """The tail is the worst 1 − `level` of the scenarios."""


class Adjustments(Settings):
    """What leaving the schedule counts for, as a share of the expected day-ahead price."""

    discharge_factor: Annotated[float, Field(ge=0, lt=1)] = 0.8
    """Earned by giving more, or by taking less."""
    charge_factor: Annotated[float, Field(gt=1, le=100)] = 1.2
    """Paid for taking more, or for giving less."""


class PlanSettings(Settings):
    """How each day's MILP is stated and solved."""

    method: Literal["two_stage", "scenario_average", "deterministic"] = "two_stage"
    """How the scenarios become one plan."""
    look_ahead_hours: Annotated[int, Field(ge=0, le=168)] = 12
    """Planned beyond the day, and not kept."""
    imbalance_penalty: NonNegative = 0.25
    """The plan values imbalance at the day-ahead price made worse by this share of it."""
    imbalance_penalty_floor: NonNegative = 10
    """The least that it is made worse by, per MWh."""
    risk: Risk | None = None
    """`two_stage` only: trades mean income for a better worst case."""
    adjustments: Adjustments | None = None
    """`two_stage` only: in each scenario batteries may leave their schedule. `{}` is Ledro's."""
    solver: str = "auto"
    """`auto`, or the name of a PuLP solver, which gets the plain MILP."""
    optimality_gap: Fraction = 0.001
    """Relative to what batteries and reserves add to the day."""

    def conflicts(self) -> dict[str, str]:
        message = f"`{self.method}` weighs no scenarios together. Use `two_stage`."
        given = [key for key in ("risk", "adjustments") if getattr(self, key)]
        return dict.fromkeys(given if self.method != "two_stage" else (), message)

    def problems(self, study: "Study") -> Iterator[Problem]:
        if self.adjustments and not study.parts_of(DayAhead):
            message = "they go by the day-ahead price. Add that market."
            yield Problem(("plan", "adjustments"), message)


class DeliverySettings(Settings):
    """How assets are steered on the day."""

    policy: Literal["follow_plan", "balance", "redispatch"] = "follow_plan"
    """Batteries keep to the plan, absorb the portfolio's imbalance, or trade on its price."""
    published_after_minutes: Annotated[int, Field(ge=0, le=10080)] | None = None
    """`redispatch`: how long after its interval an imbalance price is known: 20 in Britain.
    Without it, a day's prices are known from the next day's noon, as in the Netherlands."""

    @property
    def leaves_plan(self) -> bool:
        """Whether batteries decide on the day, and so need to know more of the plan."""
        return self.policy != "follow_plan"

    def problems(self, study: "Study") -> Iterator[Problem]:
        # At the day-ahead price, which it already knows, imbalance would be free of any risk.
        priced = any(isinstance(market, Imbalance) for market in study.markets.values())
        if self.policy == "redispatch" and not priced:
            message = "`redispatch` trades on imbalance prices. Add that market."
            yield Problem(("delivery", "policy"), message)

    def caveats(self) -> Iterator[Caveat]:
        if self.policy == "redispatch":
            yield Caveat(
                "deliberate_imbalance",
                PORTFOLIO,
                "Batteries leave the position on purpose. Check that the market's rules and your "
                "balancing contract allow that.",
            )
        elif self.published_after_minutes is not None:
            message = f"`{self.policy}` does not use published_after_minutes."
            yield Caveat("idle_settings", PORTFOLIO, message)
