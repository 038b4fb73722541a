"""How a battery's charge is restored after reserve calls, where it is traded continuously.

Calls take a battery out of the window that its reserves need. The next trade brings it back, at any
price, and may use the headroom above the bids, which is kept for that. The costs below put these
steps in order. They lie above any market's price, so that none is ever taken for profit.
"""

import math
from functools import partial

from wattstack.optimizers.model.flows import BatteryVariables, added
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

# Per MWh. A battery outside its window pays in each step until it is back.
_HEADROOM_COST = 1e4
CYCLE_COST = 1e4
_WINDOW_COST = 3e4
END_COST = 4e4
WARRANTY_COST = 5e4


def waiting_hours(study: Study, reserve: Reserve, battery: str) -> float:
    """How long a call of that reserve waits until a trade has made up for it.

    It is 0 unless the reserve's energy outlasts the lead time of continuous trading.
    """
    continuous = study.timetable.continuous
    if not (continuous and reserve.is_called and study.parts_of(Battery)[battery].trade):
        return 0.0
    lasts = 60 * reserve.energy_reserve_hours > continuous.lead_minutes
    steps = 1 + math.ceil(continuous.lead_minutes / study.step_minutes)
    return (lasts and battery in holders(reserve, study)) * steps * study.step_minutes / 60


def restores_by_trading(portfolio: Portfolio, battery: str) -> bool:
    shape, study = portfolio.shape, portfolio.study
    waits = any(waiting_hours(study, r, battery) for r in study.parts_of(Reserve).values())
    return waits and shape.on_the_day and not shape.trades_imbalance


def allow_restoring(portfolio: Portfolio, label: str, variables: BatteryVariables) -> None:
    """Take what it lacks off the energy kept for calls, and what it borrows off the headroom."""
    model, steps = portfolio.model, portfolio.steps
    for way, headroom in (("up", variables.up), ("down", variables.down)):
        lacking_mwh = model.variables(f"{label}_lacking_{way}", steps, flexible=True)
        borrowed_mw = model.variables(
            f"{label}_borrowed_{way}", steps, high=partial(added, headroom.spare_mw), flexible=True
        )
        headroom.energy_mwh = headroom.energy_mwh - lacking_mwh
        headroom.power_mw = headroom.power_mw - borrowed_mw
        model.prefer(lacking_mwh, -_WINDOW_COST)
        model.prefer(borrowed_mw, -_HEADROOM_COST * portfolio.step_hours)
