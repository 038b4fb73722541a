"""The plug-in interface: a user's own forecaster and constraint, as plain functions."""

from collections.abc import Callable
from typing import Any, TypeVar

from wattstack.plugins.defining import decorator as _decorator

__all__ = ["constraint", "forecaster"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def forecaster(name: str) -> Callable[[_Function], _Function]:
    """Return a decorator that registers `function(history, times, drivers)` as a forecaster.

    name: what a study writes under `scenarios.forecaster` to use it.

    The function is called for each series that plans forecast, at each decision before a day.
    Times are in the study's zone, and values in the series' stored unit, such as MW or EUR/MWh.

    history: a pandas Series, named after the series, from 365 days before the day to the last
        step that is known at the decision. NaN is missing.
    times: the starts of the steps to forecast, which are those of the day and its look-ahead.
    drivers: a DataFrame with what is published of each of `scenarios.drivers`, from the start
        of `history` to the end of `times`. It is NaN where no forecast is known yet.

    It returns a Series on `times` as a point forecast, a DataFrame on `times` with a column for
    each of `scenarios.count` scenarios, or None to leave the series to the built-in forecaster.
    """
    return _decorator("forecaster", name)


def constraint(name: str) -> Callable[[_Function], _Function]:
    """Return a decorator that registers `function(model)` as a constraint on the plan.

    name: what a study lists under `plan.constraints` to use it.

    The function adds PuLP constraints with `model += ...`, which then hold at every decision.

    model.times: the local start of each step, as a pandas DatetimeIndex.
    model.step_hours: the length of a step, in hours.
    model.power_mw[asset][step]: any asset's power in MW, positive towards the grid.
    model.charge_mw[battery][step], model.discharge_mw[battery][step]: in MW at the terminals.
    model.soc_mwh[battery][step]: the energy stored as the step ends, in MWh.
    """
    return _decorator("constraint", name)
