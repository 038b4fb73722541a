"""Turns bids into rows of `bids`, `orders` and `energy_bids`, and stored rows back into bids."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from wattstack.core.arrays import Bools, Floats, group_means, tidy
from wattstack.core.calendar import Steps
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.study.markets.reserve.holders import energy_bid
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.warehouse.rows import Block
from wattstack.warehouse.selections import Select, Selection


def order_rows(
    study: Study, steps: Steps, bids: Mapping[str, Bids], awarded_mw: Mapping[str, Floats]
) -> dict[str, list[Block]]:
    """An auction has rows in both tables, but only for the products that it has."""
    rows: dict[str, list[Block]] = {"bids": [], "orders": []}
    auctions = dict(study.timetable.auctions)
    for market, own in bids.items():
        offered = np.ones(len(own.mw), dtype=bool)
        if market in auctions:
            offered = auctions[market].offered(steps)[own.first_step]
            rows["bids"] += _bid_rows(steps, market, own, awarded_mw.get(market), offered)
        points, kept = own.points, offered[own.points.product]
        product = points.product[kept]
        rows["orders"].append(
            {
                "market": market,
                "time": steps.time_us[own.first_step[product]],
                "hours": own.lengths(steps)[product] * steps.step_hours,
                "price": points.price[kept],
                "mw": points.mw[kept],
                "on_the_day": market in study.timetable.markets_on_the_day,
            }
        )
    return rows


def _bid_rows(
    steps: Steps, market: str, bids: Bids, by_step: Floats | None, offered: Bools
) -> list[Block]:
    awarded_mw = np.full(len(bids.mw), np.nan)
    if by_step is not None:
        block, held_mw = bids.block_by_step(steps), bids.replaced_by(by_step, steps)
        known = np.isfinite(group_means(by_step, block))
        awarded_mw[known] = tidy(group_means(held_mw.mw_by_step(steps), block))[known]
    columns = {
        "time": steps.time_us[bids.first_step],
        "hours": bids.lengths(steps) * steps.step_hours,
        "mw": bids.mw,
        "price": bids.price,
        "expected_price": bids.expected_price,
        "awarded_mw": awarded_mw,
    }
    awarded = np.isfinite(awarded_mw)
    return [
        {"market": market, "status": status, **{c: v[rows] for c, v in columns.items()}}
        for status, rows in (("planned", offered & ~awarded), ("awarded", offered & awarded))
        if rows.any()
    ]


def energy_bid_rows(study: Study, plan: Plan) -> dict[str, list[Block]]:
    """A row for each step in which an asset holds a reserve with a merit order."""
    blocks: list[Block] = []
    for market, reserve in study.parts_of(Reserve).items():
        for asset, mw in plan.held_mw.get(market, {}).items() if reserve.in_merit_order else ():
            price = np.broadcast_to(energy_bid(market, asset, plan.instructions), mw.shape)
            if (held := mw > 0).any():
                rows = {"time": plan.steps.time_us[held], "mw": mw[held], "price": price[held]}
                hours = plan.steps.step_hours
                blocks.append({"market": market, "asset": asset, "hours": hours, **rows})
    return {"energy_bids": blocks}


def read_bids(study: Study, select: Select, *, on_the_day: bool) -> dict[date, dict[str, Bids]]:
    """By day and market, the bids that were made on the day before, or those on the day itself."""
    columns, where = ["time", "price", "mw"], {"on_the_day": on_the_day}
    if not (orders := select(Selection("orders", ["market"], columns, ["time", "price"], where))):
        return {}
    bids = select(Selection("bids", ["market"], [*columns, "expected_price"]))
    found: dict[date, dict[str, Bids]] = {}
    for day, markets in orders.items():
        steps = study.calendar.steps(day)
        for market, points in markets.items():
            # Continuous trading has orders alone.
            rows = bids.get(day, {}).get(market) or points | {"expected_price": points["price"]}
            found.setdefault(day, {})[market] = Bids.stored(steps, rows, points)
    return found
