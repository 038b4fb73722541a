"""`bid_price: optimise`: a reserve is offered in every block, at what holding it would cost.

The bid then clears where the real price covers that cost, and not only where the forecast did.
"""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.planner import Planner
from wattstack.study.markets.reserve.reserve import Reserve

_IRRESISTIBLE_FEE = 1e4
"""Per MW per hour: at this fee a plan holds all the reserve that it can."""


def at_opportunity_cost(
    planner: Planner, day: DayInputs, plan: Plan, name: str, closing: tuple[str, ...]
) -> Bids:
    """asking price = (income without the block − income with it) / (MW · hours · acceptance).

    The incomes leave out this reserve's fee, and have its other blocks as they were planned.
    Where bids are paid as bid, the asking price is the higher of that and the planned one.
    """
    steps, planned, reserves = plan.steps, plan.bids[name], planner.study.parts_of(Reserve)
    others = {n: plan.bids[n].mw_by_step(steps) for n in closing if n in reserves and n != name}
    day = replace(day, positions=day.positions.overridden_by(others))
    offered_mw = _offered_mw(planner, day, plan, name)
    unpaid = replace(day, outlook=_with_fee(day.outlook, name, 0.0))

    def income(mw: Floats) -> float:
        held = {name: np.repeat(mw, planned.lengths(steps))}
        return planner.solve(replace(unpaid, positions=day.positions.overridden_by(held))).objective

    as_planned, cost = income(planned.mw), np.full(len(offered_mw), np.nan)
    for block in np.flatnonzero(offered_mw):
        flipped_mw = planned.mw.copy()
        flipped_mw[block] = 0 if planned.mw[block] else offered_mw[block]
        cost[block] = (income(flipped_mw) - as_planned) * (1 if planned.mw[block] else -1)
    paid_mw_h = offered_mw * planned.lengths(steps) * steps.step_hours * reserves[name].acceptance
    price = np.round(np.maximum(cost, 0) / np.maximum(paid_mw_h, 1e-9), 2)
    if reserves[name].pays_as_bid:
        price = np.where(offered_mw > 0, np.fmax(price, planned.price), planned.price)
    return replace(planned, mw=offered_mw, price=price)


def _offered_mw(planner: Planner, day: DayInputs, plan: Plan, name: str) -> Floats:
    """The planned volumes, and in the other blocks the most that can be held beside them."""
    planned_mw = plan.bids[name].mw_by_step(plan.steps)
    if planned_mw.all():
        return plan.bids[name].mw
    most_mw = day.outlook.get(name, "max_mw", np.inf)[: plan.steps.count]
    outlook = day.outlook.with_day((name, "max_mw"), np.where(planned_mw > 0, planned_mw, most_mw))
    fee = _IRRESISTIBLE_FEE * np.where(planned_mw > 0, 10, 1)
    eager = planner.solve(replace(day, outlook=_with_fee(outlook, name, fee)))
    return eager.bids[name].mw


def _with_fee(outlook: Outlook, name: str, fee: Floats | float) -> Outlook:
    """The outlook in which a bid is sure to earn that fee on the day itself."""
    if (name, "chance") in outlook.arrays:
        return outlook.with_day((name, "chance"), 1.0).with_day((name, "bid_price"), fee)
    return outlook.with_day((name, "price"), fee)
