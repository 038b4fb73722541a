"""One day's delivery."""

import numpy as np

from wattstack.delivery.curtailment import curtail
from wattstack.delivery.demand import steer_demand
from wattstack.delivery.dispatch import dispatch_batteries
from wattstack.delivery.site import DELIVERY_PARTS, Site
from wattstack.study.arrays import TOLERANCE, Floats, tidy
from wattstack.study.model import Study
from wattstack.study.parts import PORTFOLIO, Input
from wattstack.study.records import Delivery, Plan, State
from wattstack.study.values import Values


def delivery_inputs(study: Study) -> list[Input]:
    """What must have arrived before a day can be delivered."""
    return [
        given
        for given in study.inputs
        if given.section != "markets" or DELIVERY_PARTS.find(study.parts[given.part])
    ]


def deliver(study: Study, plan: Plan, actual: Values, state: State) -> Delivery:
    """Carry out the plan from yesterday's actual end state."""
    site = Site(study, plan, actual, state)
    parts = [DELIVERY_PARTS.require(a)(name, a, site) for name, a in study.assets.items()]
    for name, market in study.settled_markets.items():
        if part := DELIVERY_PARTS.find(market):
            parts.append(part(name, market, site))
    for each in parts:
        each.prepare()
    dispatch_batteries(site)
    steer_demand(site)
    clipped_mw = curtail(site)

    site.power_mw = {name: tidy(site.power_mw[name]) for name in study.assets}
    delivery = Delivery(plan.steps, {name: {"power_mw": mw} for name, mw in site.power_mw.items()})
    delivery.start_state, delivery.end_state = state, site.end_state
    for node in study.tree.leaves_first:
        flow_mw = delivery.flow_mw[node] = tidy(site.power_of(study.tree.assets_behind(node)))
        low_mw, high_mw = site.active_limits_mw(node)
        over_mw = np.maximum(low_mw - flow_mw, flow_mw - high_mw)
        if rating := site.rating(node):
            over_mw = np.maximum(over_mw, rating.report(delivery, site.battery_rows_mw({})))
        delivery.overload_mwh[node] = (
            np.where(over_mw > TOLERANCE, over_mw, 0) * plan.steps.step_hours
        )
    _count_clipping(delivery, clipped_mw)
    for each in parts:
        each.report(delivery)
    return delivery


def _count_clipping(delivery: Delivery, clipped_mw: dict[str, Floats]) -> None:
    if clipped_mw:
        clipped_mw = clipped_mw | {PORTFOLIO: np.sum(list(clipped_mw.values()), axis=0)}
    for node, mw in clipped_mw.items():
        delivery.counts[node, "clipped_mwh"] = round(mw.sum() * delivery.steps.step_hours, 9)
        delivery.counts[node, "clipped_steps"] = float((mw > TOLERANCE).sum())
