"""How a study forecasts, plans and delivers."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wattstack.study.base import Fraction, NonNegative, Settings

_USED_BY = {
    "perfect": set[str](),
    "noise": {"count", "seed", "quantiles", "errors", "offset", "offset_share"},
    "history": {"count", "seed", "forecaster", "window_days"},
}


def _error(value: Any) -> Any:
    numbers = value if isinstance(value, list | tuple) else [value]
    valid = numbers and all(type(n) in (int, float) and abs(n) < 1e12 for n in numbers)
    if not valid or (numbers is not value and value < 0):
        raise ValueError(f"{value!r} does not fit. Give a standard deviation or a list of errors.")
    return value


class ScenarioSettings(Settings):
    """What a plan believes about tomorrow."""

    method: Literal["history", "perfect", "noise"] = "history"
    """`history` uses only what was published before the gate; the others read the future."""
    count: Annotated[int, Field(ge=1, le=200)] = 5
    """The number of scenarios."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seeds every draw."""
    forecaster: Literal["rolling_mean"] = "rolling_mean"
    """`history`: forecasts what has no `forecast_column`."""
    window_days: Annotated[int, Field(ge=1, le=366)] = 14
    """`history`: how many recent days the mean and the error paths come from."""
    quantiles: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()
    """`noise`: one scenario each. Defaults to `count` evenly spread ones."""
    errors: dict[str, Annotated[float | tuple[float, ...], BeforeValidator(_error)]] = Field(
        default_factory=dict
    )
    """`noise`: by series, a normal error's standard deviation or a list of observed errors, in
    the stored unit (for renewables, as a share of the value). Defaults to a tenth of the value."""
    offset: Literal["random", "daily"] = "random"
    """`noise`: the mean path's offset is drawn per step, or per day and interpolated."""
    offset_share: NonNegative = 0.5
    """`noise`: the offset's standard deviation, as a share of the error's."""

    @property
    def sees_future(self) -> bool:
        return self.method != "history"

    @property
    def history_days(self) -> int:
        """How far before a day its scenarios, and the filling of its gaps, may look."""
        return 31 + (2 * max(self.window_days, self.count) if self.method == "history" else 0)

    @property
    def idle_settings(self) -> list[str]:
        """Those given that belong to another method."""
        return sorted(self.model_fields_set - _USED_BY[self.method] - {"method"})

    def conflicts(self) -> dict[str, str]:
        given = len(self.quantiles)
        if given and "count" in self.model_fields_set and given != self.count:
            return {"count": f"{self.count} differs from the {given} `quantiles`. Remove it."}
        return {}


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
    solver: str = "auto"
    """`auto`, or the name of a PuLP solver, which gets the plain MILP."""
    optimality_gap: Fraction = 0.001
    """Relative to what batteries and reserves add to the day."""


class DeliverySettings(Settings):
    """How assets are steered on the day."""

    policy: Literal["follow_plan"] = "follow_plan"
    """The schedule, plus a correction back to the planned state of charge."""
