"""How a study forecasts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wattstack.study.base import NonNegative, Settings
from wattstack.study.errors import Problem, suggest

if TYPE_CHECKING:
    from wattstack.study.model import Study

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

    def problems(self, study: "Study") -> Iterator[Problem]:
        """Where they do not fit the study's series."""
        for name in self.errors:
            if name not in study.uncertain_series:
                hint = suggest(name, study.uncertain_series)
                message = f"'{name}' is not a series that plans forecast. {hint}"
                yield Problem(("scenarios", "errors", name), message)
