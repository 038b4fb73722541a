"""Makes a decision's plan, and the orders for the markets that close then."""

from dataclasses import replace

import numpy as np

from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.orders.asking_prices import at_opportunity_cost
from wattstack.optimizers.orders.curves import order_curves
from wattstack.optimizers.planner import Planner


def plan_with_orders(planner: Planner, day: DayInputs, markets: tuple[str, ...]) -> Plan:
    """The best plan. Its bids in these `markets` have limit prices, where the study wants them."""
    plan = planner.solve(day)
    for name in markets:
        market, bids = planner.study.markets[name], plan.bids[name]
        if np.isfinite(day.committed_mw(name)[: plan.steps.count]).all():
            continue
        if market.has_limit_prices and market.trades_energy:
            plan.bids[name] = replace(bids, curves=order_curves(planner, day, plan, name))
        elif market.has_limit_prices:
            plan.bids[name] = at_opportunity_cost(planner, day, plan, name, markets)
    return plan
