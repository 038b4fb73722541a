"""How a study plans."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from wattstack.core.errors import Caveat, Problem
from wattstack.study.base import AnyStudy, Fraction, NonNegative, Settings, listed


class Risk(Settings):
    """Plans for (1 − weight) · the mean income + weight · the mean of its worst tail (CVaR)."""

    weight: Fraction
    """The weight of the tail: 0 is risk-neutral, and 1 counts only the tail."""
    level: Annotated[float, Field(ge=0, le=0.999)] = 0.8
    """The tail is the worst 1 − `level` of the scenarios."""


class PlanSettings(Settings):
    """How each day's MILP is stated and solved."""

    method: Literal["two_stage", "scenario_average", "deterministic"] = "two_stage"
    """How the scenarios become one plan. `two_stage` finds the bids and battery schedules that earn
    most over all scenarios together. `scenario_average` optimises each scenario alone, and averages
    the plans. `deterministic` plans on the mean scenario."""
    decisions: Literal["first_gate", "each_gate"] | None = None
    """`first_gate` makes all of a day's bids at its earliest gate. `each_gate` plans again at every
    gate, with what is known by then and around what has cleared. The default is `each_gate` if the
    study has intraday markets, aFRR, curves, a `marginal_price`, an optimised `bid_price`, or a
    flexible connection without foresight. Otherwise it is `first_gate`."""
    look_ahead_hours: Annotated[int, Field(ge=0, le=168)] = 12
    """The hours that are planned beyond the day, so that it ends with a useful state of charge.
    That part of the plan is discarded."""
    imbalance_penalty: NonNegative = 0.25
    """Discourages plans from leaving energy to imbalance. A plan values a surplus below the
    market's price, and a shortage above it, by this share of the price's absolute value. The
    penalty is not in the ledger."""
    imbalance_penalty_floor: NonNegative = 10
    """The smallest imbalance penalty, per MWh."""
    risk: Risk | None = None
    """Gives up some mean income for a better worst case. It needs the method `two_stage`."""
    solver: str = "auto"
    """`auto` is wattstack's own fast search on HiGHS. To check a plan, name a PuLP solver such as
    `PULP_CBC_CMD`, which gets the plain MILP. PuLP 4 bundles no CBC, so there install `pulp[cbc]`
    and name `COIN_CMD`."""
    optimality_gap: Fraction = 0.001
    """How far a plan may fall short of the best one, as a share of what batteries and reserves add
    to the day. With several one-way reserves this is seldom proven, and the reported gap overstates
    the loss. A value below the default makes the solver try harder on those days."""
    constraints: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    """The names of [plug-in constraints](python.md#constraints), which hold at every decision."""

    def conflicts(self) -> dict[str, str]:
        return self.needs_two_stage("risk")

    def needs_two_stage(self, key: str) -> dict[str, str]:
        """A conflict if this setting, which needs `two_stage`, is given with another method."""
        if getattr(self, key) and self.method != "two_stage":
            return {key: f"`{self.method}` weighs no scenarios together. Use `two_stage`."}
        return {}

    def problems(self, study: AnyStudy) -> Iterator[Problem]:
        """Where it does not fit the study's parts."""
        return iter(())

    def caveats(self, study: AnyStudy) -> Iterator[Caveat]:
        """What a reader of the results must know about it."""
        for name, asset in study.assets.items() if self.constraints else ():
            if asset.type not in ("battery", "load") and getattr(asset, "curtailable", True):
                message = (
                    f"Constraints bind only the plan of '{name}'. Delivery sets its power by "
                    "prices and limits, and may break a constraint that names it."
                )
                yield Caveat("constraints_in_plan_only", name, message)
