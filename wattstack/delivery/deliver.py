"""One day's delivery."""

from typing import Any

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, tidy
from wattstack.core.part_records import State
from wattstack.core.records import AssetDelivery, Delivery, Expected, Plan
from wattstack.core.values import PORTFOLIO, Values
from wattstack.delivery.asset_calls import follow_calls, report_calls
from wattstack.delivery.curtailment import curtail
from wattstack.delivery.demand import steer_demand
from wattstack.delivery.dispatch import dispatch_batteries
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.site import DeliveryPart, Site
from wattstack.study.data import Input
from wattstack.study.markets.sde import cleared_prices
from wattstack.study.markets.traded import TradedMarket
from wattstack.study.model import Study
from wattstack.study.parts import kind_of


def delivery_inputs(study: Study) -> list[Input]:
    """What must have arrived before a day can be delivered."""
    prices = [(n, "price") for n, m in study.parts_of(TradedMarket).items() if m.needs_each_gate]
    prices += cleared_prices(study)
    return [
        given
        for given in study.inputs
        if given.section != "markets"
        or kind_of(study.parts[given.part]).delivery
        or given.key in prices
    ]


def deliver(
    policy: Policy, plan: Plan, actual: Values, state: State, expected: Expected | None = None
) -> Delivery:
    """Carry out the plan against the `actual` values, from yesterday's delivered end `state`."""
    study = policy.study
    site = Site(study, plan, actual, state.copy(), expected)
    for name, market in study.parts_of(TradedMarket).items():
        site.trades_mw[name] = np.zeros(plan.steps.count)
        if name not in study.timetable.markets_on_the_day:
            cleared = market.cleared(name, plan.bids[name], plan.awarded_mw.get(name), actual)
            site.trades_mw[name] = cleared.mw_by_step(plan.steps)
    parts: list[DeliveryPart[Any]] = [
        part(name, settings, site)
        for name, settings in study.parts.items()
        if (part := kind_of(settings).delivery)
    ]
    for each in parts:
        each.prepare()
    dispatch_batteries(site, policy)
    steer_demand(site)
    clipped_mw = curtail(site)
    follow_calls(site)

    site.power_mw = {name: tidy(site.power_mw[name]) for name in study.assets}
    delivery = Delivery(
        plan.steps, {name: AssetDelivery.of(mw) for name, mw in site.power_mw.items()}
    )
    delivery.start_state, delivery.end_state, delivery.bids = state, site.end_state, site.bids
    for node in study.tree.leaves_first:
        delivery.flow_mw[node] = tidy(site.flow_mw(node))
        record_overload(site, node, delivery)
    _count_clipping(delivery, clipped_mw)
    _count_losses(delivery, site)
    report_calls(site, delivery)
    for each in parts:
        each.report(delivery)
    return delivery


def record_overload(site: Site, node: str, delivery: Delivery) -> None:
    """Record by how much the delivery's flow at a node exceeds its limits or its rating."""
    (low_mw, high_mw), flow_mw = site.active_limits_mw(node), delivery.flow_mw[node]
    over_mw = np.maximum(low_mw - flow_mw, flow_mw - high_mw)
    if rating := site.rating(node):
        over_mw = np.maximum(over_mw, rating.report(delivery, site.battery_rows_mw({})))
    over_mw = np.where(over_mw > TOLERANCE, over_mw, 0)
    delivery.overload_mwh[node] = over_mw * delivery.steps.step_hours


def _count_losses(delivery: Delivery, site: Site) -> None:
    """Each node counts what is lost in it and behind it."""
    tree = site.study.tree
    for node in sorted({above for lossy in tree.lossy for above in tree.upwards(lossy)}):
        lost_mw = site.power_of(tree.assets_behind(node)) - delivery.flow_mw[node]
        delivery.counts[node, "lost_mwh"] = round(lost_mw.sum() * delivery.steps.step_hours, 9)


def _count_clipping(delivery: Delivery, clipped_mw: dict[str, Floats]) -> None:
    if clipped_mw:
        clipped_mw = clipped_mw | {PORTFOLIO: np.sum(list(clipped_mw.values()), axis=0)}
    for node, mw in clipped_mw.items():
        delivery.counts[node, "clipped_mwh"] = round(mw.sum() * delivery.steps.step_hours, 9)
        delivery.counts[node, "clipped_steps"] = float((mw > TOLERANCE).sum())
