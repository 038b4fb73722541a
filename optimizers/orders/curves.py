"""`orders: curves`: how much each product sells at each price.

Plants and flexible demand change their power at a few prices, such as minus a subsidy. The plan is
solved once between each two of those, with the batteries as scheduled. So a curve keeps every
limit that the plan keeps. A battery's trade is withdrawn beyond its opportunity cost.
"""

from dataclasses import replace
from itertools import product as combinations

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, Ints, tidy
from wattstack.core.curves import PRICE_TICK, Curves
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs, KeptSchedule
from wattstack.optimizers.planner import Planner
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study

_CLEAR_OF_LIMIT = 20.0
"""A stretch of a curve is planned at the expected price, but at least this far inside it."""


def order_curves(planner: Planner, day: DayInputs, plan: Plan, name: str) -> Curves:
    """The curves for the products of `plan.bids[name]`."""
    market, first_step = planner.study.parts_of(EnergyAuction)[name], plan.bids[name].first_step
    limits = _plant_limits(planner, day, plan, name)
    levels_mw = _volumes_between(planner, day, plan, name, limits)

    moved_mw = (plan.batteries_mw - day.schedule_before_mw) * day.is_open[: plan.steps.count]
    moved_mw = _means(moved_mw, first_step)
    price = np.atleast_2d(day.outlook[name, "price"])[:, : plan.steps.count]
    sell_from, buy_below = _battery_limits(
        planner.study, market, _means(price, first_step), moved_mw
    )
    all_limits = np.sort(np.vstack([limits, sell_from, buy_below]), axis=0)
    lowest = np.vstack([np.full(len(first_step), -np.inf), all_limits])
    level = (limits[:, np.newaxis] <= lowest).sum(axis=0)
    mw = np.take_along_axis(levels_mw, level, axis=0)

    # A battery's trade is withdrawn only as far as the order itself is a sale or a purchase.
    if market.tick_mw:
        moved_mw = np.round(moved_mw / market.tick_mw) * market.tick_mw
    unsold_mw = (lowest < sell_from) * np.minimum(moved_mw, mw).clip(min=0)
    unbought_mw = (lowest >= buy_below) * np.maximum(moved_mw, mw).clip(max=0)
    mw = np.maximum.accumulate(tidy(mw - unsold_mw - unbought_mw), axis=0)
    curves = Curves.of_steps(all_limits, mw, market.price_limits)
    # An order at any price is the plan's own bid. The other solves may have chosen another volume
    # of equal value, as anything between two scenarios of a load is.
    planned_mw = plan.bids[name].mw[curves.product]
    return curves._replace(mw=np.where(np.isnan(curves.price), planned_mw, curves.mw))


def _plant_limits(planner: Planner, day: DayInputs, plan: Plan, name: str) -> Floats:
    """Rows of rising prices, by product, at which an asset other than a battery changes power."""
    portfolio, first_step = planner.portfolio(day), plan.bids[name].first_step
    cost = planner.study.parts_of(EnergyAuction)[name].cost_per_mwh

    def by_product(by_step: Floats) -> Floats:
        return _means(day.outlook.mean_of(by_step)[: plan.steps.count], first_step)

    values = [by_product(value(day)) for value in portfolio.values_per_mwh]
    meters = [
        [np.zeros(len(first_step)), *(by_product(charge(day)) for charge in charges)]
        for charges in portfolio.charges_per_mwh
    ]
    limits = [
        value - sum(charges) + way * cost
        for value in values
        for charges in combinations(*meters)
        for way in (-1, 1)
    ]
    in_ticks = _in_ticks(np.reshape(limits, (-1, len(first_step))), up=True)
    return np.sort(np.unique(in_ticks, axis=0), axis=0)


def _volumes_between(
    planner: Planner, day: DayInputs, plan: Plan, name: str, limits: Floats
) -> Floats:
    """By product, the best volume below the first limit, between each two, and above the last."""
    bids, steps = plan.bids[name], plan.steps
    if not len(limits):
        return bids.mw[np.newaxis]
    reserves = {n: plan.bids[n].mw_by_step(steps) for n in planner.study.parts_of(Reserve)}
    kept = KeptSchedule(plan.batteries_mw, plan.batteries_mw) if plan.soc_mwh else None
    day = replace(day, positions=day.positions.overridden_by(reserves), kept_schedule=kept)
    beyond, rows = np.full((1, len(bids.mw)), np.inf), []
    for low, high in zip(np.vstack([-beyond, limits]), np.vstack([limits, beyond]), strict=True):
        margin = np.minimum((high - low) / 2, _CLEAR_OF_LIMIT)
        price = np.clip(np.nan_to_num(bids.expected_price), low + margin, high - margin)
        outlook = day.outlook.with_day((name, "price"), np.repeat(price, bids.lengths(steps)))
        rows.append(planner.solve(replace(day, outlook=outlook)).bids[name].mw)
    # Where two limits coincide there is no price between them, and the volume below stands.
    for level in range(1, len(limits)):
        rows[level] = np.where(limits[level] == limits[level - 1], rows[level - 1], rows[level])
    return np.array(rows)


def _battery_limits(
    study: Study, market: EnergyAuction, price: Floats, moved_mw: Floats
) -> tuple[Floats, Floats]:
    """By product, the lowest price of a sale, and the price from which a purchase is withdrawn.

    A MWh that is not sold need not be bought, so a sale must cover the day's purchases, with their
    losses and wear, in the scenario in which they are cheapest. Likewise a purchase must cost less
    than the sales bring in their best scenario. Each order clears at every scenario's own price.
    """
    batteries = study.parts_of(Battery).values()
    kept_share = max((b.efficiency_in * b.efficiency_out for b in batteries), default=1.0)
    cost = min((b.wear_cost_per_mwh for b in batteries), default=0.0) + 2 * market.cost_per_mwh
    sold_mw, bought_mw = moved_mw.clip(min=0), -moved_mw.clip(max=0)
    price = np.nan_to_num(price)
    sell_from, buy_up_to = np.full(len(moved_mw), -np.inf), np.full(len(moved_mw), np.inf)
    if sold_mw.sum() > TOLERANCE and bought_mw.sum() > TOLERANCE:
        cheapest = (price @ bought_mw).min() / bought_mw.sum()
        dearest = (price @ sold_mw).max() / sold_mw.sum()
        sell_from = np.minimum(cheapest / kept_share + cost, price.min(axis=0))
        buy_up_to = np.maximum((dearest - cost) * kept_share, price.max(axis=0))
    return _in_ticks(sell_from, up=False), _in_ticks(buy_up_to + PRICE_TICK, up=True)


def _means(by_step: Floats, first_step: Ints) -> Floats:
    lengths = np.diff(first_step, append=by_step.shape[-1])
    return np.asarray(np.add.reduceat(by_step, first_step, axis=-1) / lengths)


def _in_ticks(price: Floats, *, up: bool) -> Floats:
    ticks = np.round(price / PRICE_TICK, 6)
    return np.round((np.ceil(ticks) if up else np.floor(ticks)) * PRICE_TICK, 2) + 0.0
