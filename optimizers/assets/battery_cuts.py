"""Cuts on a battery: a step charges or discharges, so each alone must fit its limits."""

from collections.abc import Callable

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.flows import BatteryVariables, added
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.markets.reserve.activation import DOWN, UP


def add_cuts(
    portfolio: Portfolio,
    label: str,
    variables: BatteryVariables,
    start_mwh: Callable[[DayInputs], float],
) -> None:
    battery, add_cut, hours = variables.settings, portfolio.model.add_cut, portfolio.step_hours
    charge_mw, discharge_mw = variables.scheduled_charge_mw, variables.scheduled_discharge_mw
    if battery.max_charge_mw == battery.max_discharge_mw and not variables.asymmetric:
        used_mw = variables.throughput_mw + 0.5 * (variables.up.power_mw + variables.down.power_mw)
        used = used_mw * (1 / battery.max_charge_mw)
    else:
        used = charge_mw * (1 / battery.max_charge_mw)
        used = used + discharge_mw * (1 / battery.max_discharge_mw)
    add_cut(f"{label}_power", used, high=variables.availability, first=True)
    for way in (UP, DOWN) if variables.asymmetric and not portfolio.model.soft else ():
        _add_headroom_cut(portfolio, f"{label}_excess_{way > 0:d}", variables, way)

    drawn_mwh = hours / battery.efficiency_out * discharge_mw
    stored_mwh = hours * battery.efficiency_in * charge_mw
    if calls := variables.calls:
        # Only the schedule goes one way. Calls may make up for it.
        drawn_mwh = drawn_mwh - hours * battery.efficiency_in * calls.down_mw
        stored_mwh = stored_mwh - hours / battery.efficiency_out * calls.up_mw
    add_cut(
        f"{label}_floor",
        variables.before_mwh - drawn_mwh - variables.up_mwh,
        low=lambda day: min(battery.floor_mwh, start_mwh(day)),
    )
    add_cut(
        f"{label}_ceiling",
        battery.kept_share(hours) * variables.before_mwh + stored_mwh + variables.down_mwh,
        high=battery.ceiling_mwh,
    )


def _add_headroom_cut(
    portfolio: Portfolio, label: str, variables: BatteryVariables, way: int
) -> None:
    """discharge + upward headroom − excess ≤ the rating, in MW, and likewise downwards.

    A battery can keep more than its rating free only by charging throughout. Few good plans do,
    and an LP that may is far from the truth, so the search begins without any such excess.
    """
    model, headroom = portfolio.model, variables.up if way == UP else variables.down
    used_mw = variables.scheduled_discharge_mw if way == UP else variables.scheduled_charge_mw
    if calls := variables.calls:
        used_mw = used_mw + way * (calls.up_mw - calls.down_mw)

    def rated_mw(day: DayInputs) -> Floats:
        return variables.availability(day) * variables.settings.reserve_rating_mw((way,))

    def most_mw(day: DayInputs) -> Floats:
        return np.maximum(added(headroom.most_mw, day) - rated_mw(day), 0)

    excess_mw = model.variables(label, portfolio.steps, high=most_mw, flexible=True)
    model.search_without(excess_mw)
    model.add_cut(label, used_mw + headroom.power_mw - excess_mw, high=rated_mw)
