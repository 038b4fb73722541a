"""How a study forecasts."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from wattstack.core.errors import Problem, suggest
from wattstack.core.public_holidays import known_region
from wattstack.study.base import AnyStudy, NonNegative, Settings
from wattstack.study.roles import RANKING, Known

_USED_BY = {
    "perfect": set[str](),
    "noise": {"count", "seed", "quantiles", "errors", "offset", "offset_share"},
    "history": {"count", "seed", "forecaster", "window_days", "drivers", "holidays"},
    "multipliers": {
        *("count", "seed", "forecaster", "window_days", "drivers", "holidays"),
        *("weights", "ranges"),
    },
}

# How far forecasters look back. They are here because they decide how much history is stored.
PRICE_WINDOW_DAYS = 56
PRICE_TRAINING_DAYS = 364
REFIT_DAYS = 7
ENSEMBLE_TRAINING_DAYS = 1092
ENSEMBLE_REFIT_DAYS = 84
SKILL_DAYS = 28
CALIBRATION_DAYS = 28
MEDIAN_TRIAL_DAYS = 56
PLUGIN_HISTORY_DAYS = 365
_LOOK_AHEAD_DAYS = 9


def _error(value: Any) -> Any:
    numbers = value if isinstance(value, list | tuple) else [value]
    valid = numbers and all(type(n) in (int, float) and abs(n) < 1e12 for n in numbers)
    if not valid or (numbers is not value and value < 0):
        raise ValueError(f"{value!r} does not fit. Give a standard deviation or a list of errors.")
    return value


class ScenarioSettings(Settings):
    """How the scenarios for each plan are made."""

    method: Literal["history", "perfect", "noise", "multipliers"] = "history"
    """How the [scenarios](forecasts.md) are made. `history` and `multipliers` use only what was
    published before the gate. `perfect` and `noise` see the future."""
    count: Annotated[int, Field(ge=1, le=200)] = 5
    """The number of scenarios."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of all random draws."""
    forecaster: str = "regression"
    """Makes the point forecast wherever a series has none of its own. It is `regression`,
    `ensemble`, `rolling_mean`, or the name of a [plug-in](python.md#forecasters). Only the methods
    `history` and `multipliers` use it."""
    window_days: Annotated[int, Field(ge=1, le=366)] = 14
    """The number of recent days from which `history` draws its forecast errors. It is also the
    window of `rolling_mean`, of the medians that forecast reserve prices other than aFRR's, and of
    the forecast of curtailment orders."""
    drivers: tuple[str, ...] = ()
    """The names of series that help to forecast energy prices, loads and renewables. A driver is a
    forecast, such as that of national wind, or the price of a market that clears earlier. It may
    have any unit. An earlier market needs `published_at`, unless the study trades in it. A day on
    which a driver covers under 20 hours is forecast without it. `rolling_mean` uses no drivers."""
    holidays: Annotated[str, AfterValidator(known_region)] | None = None
    """The country whose public holidays `regression` and `ensemble` treat as Sundays. Give an ISO
    code such as `DE`, or `GB-ENG` for a part of a country. The default is 1 January, Easter Monday,
    and 25 and 26 December."""
    weights: Annotated[tuple[Annotated[float, Field(gt=0, le=1)], ...], Field(max_length=200)] = ()
    """For the method `multipliers`, the probability of each scenario. By default all are equally
    likely."""
    ranges: dict[str, tuple[NonNegative, NonNegative]] = Field(default_factory=dict)
    """For the method `multipliers`, the `[low, high]` range of the random factors on each series'
    own forecast, by the series' name. Defaults to `[0.9, 1.1]`."""
    quantiles: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()
    """For the method `noise`, the quantile of the error in each scenario. By default `count`
    quantiles are spread evenly."""
    errors: dict[str, Annotated[float | tuple[float, ...], BeforeValidator(_error)]] = Field(
        default_factory=dict
    )
    """For the method `noise`, each series' error, by its name. Give the standard deviation of a
    normal error, or a list of observed errors. They are in the stored unit, or for renewables a
    share of the value. Defaults to a tenth of the value."""
    offset: Literal["random", "daily"] = "random"
    """For the method `noise`, how the error that all scenarios share is drawn. `random` draws it
    for each step. `daily` draws it for each day, and interpolates."""
    offset_share: NonNegative = 0.5
    """For the method `noise`, the standard deviation of that shared error, as a share of the
    standard deviation of `errors`."""

    @property
    def sees_future(self) -> bool:
        return self.method in ("perfect", "noise")

    @property
    def scenario_count(self) -> int:
        return len(self.weights) if self.weights and self.method == "multipliers" else self.count

    @property
    def is_ensemble(self) -> bool:
        return self.forecaster == "ensemble"

    @property
    def history_days(self) -> int:
        """How far before a day its scenarios, and the filling of its gaps, may look."""
        if self.sees_future:
            return 31
        error_days = max(self.window_days, self.scenario_count)
        if self.forecaster == "rolling_mean":
            return 31 + 2 * error_days
        fitted_days = REFIT_DAYS + PRICE_TRAINING_DAYS + PRICE_WINDOW_DAYS
        if self.is_ensemble:
            error_days = max(error_days, CALIBRATION_DAYS)
            fitted_days = SKILL_DAYS + ENSEMBLE_REFIT_DAYS + ENSEMBLE_TRAINING_DAYS
            fitted_days += PRICE_WINDOW_DAYS
        median_days = MEDIAN_TRIAL_DAYS + _LOOK_AHEAD_DAYS + self.window_days
        return error_days + _LOOK_AHEAD_DAYS + max(fitted_days, median_days, PLUGIN_HISTORY_DAYS)

    @property
    def idle_settings(self) -> list[str]:
        """The settings that were given, but that this method does not use."""
        return sorted(self.model_fields_set - _USED_BY[self.method] - {"method"})

    def conflicts(self) -> dict[str, str]:
        found = {}
        for key, given in (("quantiles", len(self.quantiles)), ("weights", len(self.weights))):
            if given and "count" in self.model_fields_set and given != self.count:
                found["count"] = f"{self.count} differs from the {given} `{key}`. Remove it."
        if self.weights and abs(sum(self.weights) - 1) > 1e-3:
            found["weights"] = f"they add up to {sum(self.weights):g}. Make that 1."
        for name, (low, high) in self.ranges.items():
            if low > high:
                found["ranges"] = f"{low:g} is above {high:g} for '{name}'. Write [low, high]."
        if len(set(self.drivers)) < len(self.drivers):
            found["drivers"] = "a series is listed twice. Keep one."
        for key in ("drivers", "holidays"):
            if getattr(self, key) and self.forecaster == "rolling_mean":
                found[key] = f"`{self.forecaster}` cannot use them. Remove them or `forecaster`."
        return found

    def problems(self, study: AnyStudy) -> Iterator[Problem]:
        """Where they do not fit the study's series."""
        for name in self.errors:
            if name not in study.uncertain_series:
                hint = suggest(name, study.uncertain_series)
                message = f"'{name}' is not a series that plans forecast. {hint}"
                yield Problem(("scenarios", "errors", name), message)
        given = [name for name, series in study.series.items() if series.has_forecast]
        multiplied = [name for name in given if name in study.uncertain_series]
        for name in self.ranges:
            if name not in multiplied:
                message = f"'{name}' is not a series that plans take a `forecast_column` from."
                yield Problem(
                    ("scenarios", "ranges", name), f"{message} {suggest(name, multiplied)}"
                )
        if self.method == "multipliers" and not multiplied:
            message = "there is no forecast to multiply. Give a series its `forecast_column`."
            yield Problem(("scenarios", "method"), message)
        yield from self._driver_problems(study, given)

    def _driver_problems(self, study: AnyStudy, given: list[str]) -> Iterator[Problem]:
        roles = study.uncertain_series.items()
        driven = {name for name, role in roles if not (role.spiky or role.switching)}
        for index, name in enumerate(self.drivers):
            if name not in study.series:
                message = f"'{name}' is not under `series`. {suggest(name, study.series)}"
            elif name not in given and (unknown := _unknown_ahead(study, name)):
                message = f"'{name}' has no `forecast_column` or `forecast`, {unknown}"
            elif not driven - {name} and self.forecaster in ("regression", "ensemble"):
                message = f"'{name}' has no energy price, load or renewable to drive. Remove it."
            else:
                continue
            yield Problem(("scenarios", "drivers", index), message)


def _unknown_ahead(study: AnyStudy, name: str) -> str | None:
    """Why a series' own values cannot be a driver, and what to do about it."""
    known = {use.role.known for use in study.uses_of(name) if use.role is not RANKING}
    if Known.WHEN_METERED in known or known == {Known.AFTERWARDS}:
        return "and its values are known only afterwards. Add one."
    if not known and not study.series[name].published_at:
        return "which a driver needs. Add one, or `published_at` if its values are known ahead."
    return None
