"""Which of the forecasts that come with a study's series are read, and how they must fit."""

from collections.abc import Iterator

from wattstack.core.errors import Problem
from wattstack.study.base import AnyStudy
from wattstack.study.blocks.scenarios import ScenarioSettings
from wattstack.study.roles import SETTLEMENT_PRICE


def read_ahead(study: AnyStudy) -> list[str]:
    """The series whose forecast the plans read, and the drivers."""
    own = [name for name in study.uncertain_series if study.series[name].has_forecast]
    return [] if study.scenarios.sees_future else sorted({*own, *study.scenarios.drivers})


def drives_by_values(study: AnyStudy, name: str) -> bool:
    """Whether the series is a driver whose own values are known ahead, and not a forecast."""
    return name in study.scenarios.drivers and not study.series[name].has_forecast


def imbalance_signals(study: AnyStudy) -> list[str]:
    """The imbalance prices whose forecast `redispatch` reads. Its time is never assumed."""
    prices = {g.value for g in study.inputs if g.role is SETTLEMENT_PRICE} & study.series.keys()
    return [
        name
        for name in sorted(prices - study.uncertain_series.keys())
        if study.delivery.policy == "redispatch"
        and study.series[name].has_forecast
        and study.series[name].states_publication
    ]


def read_on_the_day(study: AnyStudy) -> list[str]:
    """The series whose forecast is read step by step, and by no plan of the day before."""
    market = study.timetable.continuous and study.timetable.continuous.market
    indices = [
        name
        for name in sorted(study.following_series)
        if study.series[name].has_issue_times
        and all(use.part == market for use in study.uses_of(name) if use.role.uncertain)
    ]
    return [*imbalance_signals(study), *indices]


def given_scenarios(study: AnyStudy) -> dict[str, tuple[float, ...]]:
    """The weights of the series whose `scenario_columns` become the study's scenarios."""
    scenarios = study.scenarios
    if scenarios.sees_future or scenarios.scenario_count == 1:
        return {}
    forecasts = {n: s.forecast for n, s in study.series.items() if n in study.uncertain_series}
    return {name: f.scenario_weights for name, f in forecasts.items() if f and f.scenario_columns}


def scenario_weights(study: AnyStudy) -> tuple[float, ...]:
    """The relative weights of the scenarios of `history` and `multipliers`."""
    scenarios = study.scenarios
    own = scenarios.weights if scenarios.method == "multipliers" else ()
    return next(iter(given_scenarios(study).values()), own or (1.0,) * scenarios.count)


def fitted_scenarios(study: AnyStudy) -> ScenarioSettings:
    """The study's `scenarios`, whose `count` defaults to the number of `scenario_columns`."""
    scenarios: ScenarioSettings = study.scenarios
    if "count" in scenarios.model_fields_set or not (given := given_scenarios(study)):
        return scenarios
    return scenarios.model_copy(update={"count": len(next(iter(given.values())))})


def forecast_problems(study: AnyStudy) -> Iterator[Problem]:
    for name, series in study.series.items():
        if not series.has_values and (uses := study.uses_of(name)):
            message = f"{'.'.join(uses[0].path)} needs actual values. Add a `file` or a `source`."
            yield Problem(("series", name), message)
    if not (given := given_scenarios(study)):
        return
    (first, weights), *others = given.items()
    scenarios = study.scenarios
    for name, own in others:
        if len(own) != len(weights) or any(
            abs(a - b) > 1e-3 for a, b in zip(own, weights, strict=True)
        ):
            message = (
                f"its scenarios go with those of '{first}', one by one. Give both as many "
                "`scenario_columns`, with the same `weights`."
            )
            yield Problem(("series", name, "forecast"), message)
    if scenarios.method == "multipliers" and scenarios.weights:
        message = f"the `forecast` of '{first}' brings the scenarios. Give the weights there."
        yield Problem(("scenarios", "weights"), message)
    elif "count" in scenarios.model_fields_set and scenarios.count != len(weights):
        message = (
            f"the `forecast` of '{first}' brings {len(weights)} scenarios. Remove this, or set it "
            "to 1 to plan on their mean."
        )
        yield Problem(("scenarios", "count"), message)
    for name in given.keys() & scenarios.ranges.keys():
        message = f"'{name}' has `scenario_columns`, which are not multiplied. Remove this."
        yield Problem(("scenarios", "ranges", name), message)
