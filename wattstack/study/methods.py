"""How a study plans and delivers."""

from typing import Annotated, Literal

from pydantic import Field

from wattstack.study.base import Fraction, NonNegative, Settings


class Risk(Settings):
    """Plans for (1 − weight) · the mean income + weight · the mean of its worst tail (CVaR)."""

    weight: Fraction
    """0 is indifferent to risk; 1 looks only at the tail."""
    level: Annotated[float, Field(ge=0, le=0.999)] = 0.8
    """The tail is the worst 1 − `level` of the scenarios."""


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
    solver: str = "auto"
    """`auto`, or the name of a PuLP solver, which gets the plain MILP."""
    optimality_gap: Fraction = 0.001
    """Relative to what batteries and reserves add to the day."""

    def conflicts(self) -> dict[str, str]:
        if self.risk and self.method != "two_stage":
            return {"risk": f"`{self.method}` weighs no scenarios together. Use `two_stage`."}
        return {}


class DeliverySettings(Settings):
    """How assets are steered on the day."""

    policy: Literal["follow_plan"] = "follow_plan"
    """The schedule, plus a correction back to the planned state of charge."""
