"""The reserve calls that a plan expects of a battery. They count on top of its schedule."""

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.optimizers.model.flows import BatteryVariables, CallVariables
from wattstack.optimizers.model.model import Priority, Soft, Solved
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve


def call_variables(portfolio: Portfolio, battery: str, label: str) -> CallVariables | None:
    """None if no reserve that the battery may hold expects any call."""
    study, model = portfolio.study, portfolio.model
    reserves = study.parts_of(Reserve).values()
    if not any(r.expects_calls and battery in holders(r, study) for r in reserves):
        return None
    names = (f"{label}_{way}" for way in CallVariables._fields)
    return CallVariables(*(model.variables(n, portfolio.steps, flexible=True) for n in names))


def add_expected_calls(portfolio: Portfolio, label: str, variables: BatteryVariables) -> None:
    """called = Σ expected call · share, in MW, each way.

    A battery that does not trade makes up for its calls within the step.
    """
    model, hours, battery = portfolio.model, portfolio.step_hours, variables.settings
    for k, called_mw in enumerate(variables.calls or ()):
        more_mw = called_mw - sum(each[k] for each in variables.expected_mw)
        least_mw = -np.inf if model.soft else 0
        model.require(f"{label}_{k}", more_mw, low=least_mw, high=0, open_only=True)
        if model.soft:
            model.require(f"{label}_{k}_met", more_mw, low=0, soft=Soft(Priority.PHYSICAL, hours))
    if not battery.trade:
        discharge_mw = variables.power_mw + variables.charge_mw
        lost_mw = (
            discharge_mw * (1 / battery.efficiency_out)
            - variables.charge_mw * battery.efficiency_in
        )
        soft = Soft(Priority.END_STATE, hours)
        model.require(f"{label}_made_up", lost_mw, low=0, high=0, soft=soft)


def solved_calls_mw(solved: Solved, label: str) -> list[Floats]:
    """The day's calls, upwards and downwards."""
    return [tidy(solved.kept(solved[f"{label}_{way}"])) for way in CallVariables._fields]
