"""Keeps batteries to their schedule in the steps whose energy markets have all closed.

A later decision knows the prices that have cleared. Without this rule it would trade on them again,
with imbalance as its market, or sell reserve on power that it has already sold as energy.
"""

import numpy as np

from wattstack.core.arrays import TOLERANCE
from wattstack.core.positions import Positions
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs, KeptSchedule
from wattstack.optimizers.model.model import Daily, Expressions
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.model import Study

_DEPARTURE_COST = 1e4
"""Per MWh. It is above what energy or reserve earns, so only a limit or an award forces it."""


def kept_schedule(study: Study, before: Plan, positions: Positions) -> KeptSchedule | None:
    """What a decision keeps of the plan before it. None if there is nothing to keep.

    Where an award differs from its bid, the batteries may make up the difference. If a curve has
    bought less than planned, they may also discharge less, and likewise for a sale.
    """
    steps, later = before.steps, study.timetable.markets_on_the_day
    markets = [market for market in study.traded_markets if market not in later]
    changed_mw = np.sum(
        [positions.mw(m, steps.count) - before.bids[m].mw_by_step(steps) for m in markets], axis=0
    )
    if not (markets and before.soc_mwh and np.isfinite(changed_mw).any()):
        return None
    planned_mw = before.batteries_mw
    low_mw, high_mw = planned_mw + changed_mw.clip(max=0), planned_mw + changed_mw.clip(min=0)
    if any(study.markets[market].has_limit_prices for market in markets):
        low_mw = low_mw.clip(max=0) if (changed_mw > TOLERANCE).any() else low_mw
        high_mw = high_mw.clip(min=0) if (changed_mw < -TOLERANCE).any() else high_mw
    is_open = np.isnan(changed_mw)
    return KeptSchedule(np.where(is_open, -np.inf, low_mw), np.where(is_open, np.inf, high_mw))


def add_kept_schedule(portfolio: Portfolio) -> None:
    """Keep the batteries' joint power within the day's `kept_schedule`."""
    count = portfolio.kept_steps
    power_mw = np.sum(
        [battery.power_mw[:count] for battery in portfolio.batteries.values()], axis=0
    )

    def kept(day: DayInputs) -> KeptSchedule:
        assert day.kept_schedule is not None
        return day.kept_schedule

    add_band(
        portfolio,
        "kept_schedule",
        power_mw,
        low=lambda day: kept(day).low_mw,
        high=lambda day: kept(day).high_mw,
    )


def add_band(
    portfolio: Portfolio, label: str, power_mw: Expressions, *, low: Daily, high: Daily
) -> None:
    """low ≤ power − above + below ≤ high, in MW, with a prohibitive cost on `above` and `below`."""
    model = portfolio.model
    above_mw, below_mw = (
        model.variables(f"{label}_{side}", len(power_mw), flexible=True)
        for side in ("above", "below")
    )
    model.require(label, power_mw - above_mw + below_mw, low=low, high=high, open_only=True)
    model.prefer(above_mw + below_mw, -_DEPARTURE_COST * portfolio.step_hours)
