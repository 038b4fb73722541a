"""Keeps batteries to their schedule in the steps whose energy markets have all closed.

A later decision knows the prices that have cleared. Without this rule it would trade on them again,
with imbalance as its market, or sell reserve on power that it has already sold as energy.
"""

import numpy as np

from wattstack.core.positions import Positions
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs, KeptSchedule
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.model import Study

_DEPARTURE_COST = 1e4
"""Per MWh. It is above what energy or reserve earns, so only a limit or an award forces it."""


def kept_schedule(study: Study, before: Plan, positions: Positions) -> KeptSchedule | None:
    """What a decision keeps of the plan before it. None if there is nothing to keep.

    Where an award differs from its bid, the batteries may make up the difference.
    """
    steps, markets = before.steps, study.traded_markets
    changed_mw = np.sum(
        [positions.mw(m, steps.count) - before.bids[m].mw_by_step(steps) for m in markets], axis=0
    )
    if not (markets and before.soc_mwh and np.isfinite(changed_mw).any()):
        return None
    planned_mw = np.sum([before.power_mw[battery] for battery in before.soc_mwh], axis=0)
    is_open = np.isnan(changed_mw)
    return KeptSchedule(
        low_mw=np.where(is_open, -np.inf, planned_mw + changed_mw.clip(max=0)),
        high_mw=np.where(is_open, np.inf, planned_mw + changed_mw.clip(min=0)),
    )


def add_kept_schedule(portfolio: Portfolio) -> None:
    """low ≤ Σ battery power − above + below ≤ high, in MW, with a cost on `above` and `below`."""
    model, count = portfolio.model, portfolio.kept_steps
    above_mw, below_mw = (
        model.variables(f"{side}_schedule", count, flexible=True) for side in ("above", "below")
    )
    power_mw = np.sum(
        [battery.power_mw[:count] for battery in portfolio.batteries.values()], axis=0
    )

    def kept(day: DayInputs) -> KeptSchedule:
        assert day.kept_schedule is not None
        return day.kept_schedule

    model.require(
        "kept_schedule",
        power_mw - above_mw + below_mw,
        low=lambda day: kept(day).low_mw,
        high=lambda day: kept(day).high_mw,
    )
    model.prefer(above_mw + below_mw, -_DEPARTURE_COST * portfolio.step_hours)
