"""Takes the decisions before a day, in turn: decide, clear, and decide again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.decisions import Decision
from wattstack.core.part_records import State
from wattstack.core.positions import AuctionResult, Bids, Positions, clear
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.engine.live import readings
from wattstack.engine.live.commitments import Commitments
from wattstack.engine.live.readings import Reading
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.kept_schedule import kept_schedule
from wattstack.optimizers.orders.orders import plan_with_orders
from wattstack.optimizers.planner import Planner
from wattstack.study.gates import traded_at
from wattstack.study.model import Study


class KnownAt(NamedTuple):
    """One decision, and all that it may know."""

    decision: Decision
    outlook: Outlook
    results: dict[str, AuctionResult]
    """The results of the auctions that are published by then, by market."""
    readings: dict[str, Reading]
    """By battery, its latest measured state of charge."""


class _Made(NamedTuple):
    decision: Decision
    plan: Plan
    shifts: dict[str, float]


def take_decisions(
    planner: Planner, day: list[KnownAt], contracted: Positions, record: Commitments, state: State
) -> Plan:
    """The last decision's plan, with each market's bids as they were made at its own gate.

    `state` is the planned end of the day before, and `record` has the bids of closed gates.
    """
    study, bids = planner.study, dict[str, Bids]()
    made, standing = list[_Made](), list[_Made]()
    for known in day:
        # A bid whose result is not published yet must be taken to stand.
        cleared = {
            market: clear(own, known.results.get(market, AuctionResult()), record.steps)
            for market, own in bids.items()
        }
        if standing and _was_cancelled(study, standing[-1].decision, known):
            standing.pop()
        shifts = readings.shifts_mwh(study, state, known.readings)
        before = standing[-1] if standing else None
        if before and before.shifts == shifts and _still_holds(study, before.plan, cleared, known):
            continue
        start, positions = readings.shifted(study, state, shifts), contracted.overridden_by(cleared)
        plan = decide(planner, known, positions, record, start, standing)
        bids |= {market: plan.bids[market] for market in known.decision.markets}
        made.append(_Made(known.decision, plan, shifts))
        standing.append(made[-1])
    plan = replace(
        standing[-1].plan,
        bids=bids,
        optimality_gap=max(each.plan.optimality_gap for each in made),
        solve_seconds=sum(each.plan.solve_seconds for each in made),
    )
    record.add_to_plan(plan)
    readings.store_in_plan(study, plan, state, shifts)
    return plan


def _was_cancelled(study: Study, decision: Decision, known: KnownAt) -> bool:
    """Whether it bid only in an auction that was not held. The plan before it then stands again."""
    results = [known.results.get(market, AuctionResult()) for market in decision.markets]
    return all(study.markets[market].is_intraday for market in decision.markets) and any(
        r.price is not None and np.isnan(r.price).all() and r.awarded_mw is None for r in results
    )


def _still_holds(study: Study, plan: Plan, cleared: Mapping[str, Floats], known: KnownAt) -> bool:
    """Whether there is nothing to bid, and all results and restrictions are as the plan assumed."""
    markets = [study.markets[name] for name in cleared]
    return not (
        known.decision.markets
        or any(
            (plan.instructions.fields[key] != known.outlook[key][: plan.steps.count]).any()
            for key in study.restrictions
        )
        or any(result.awarded_mw is not None for result in known.results.values())
        or any(market.has_limit_prices for market in markets)
        or any((plan.bids[m].mw_by_step(plan.steps) != mw).any() for m, mw in cleared.items())
    )


def decide(
    planner: Planner,
    known: KnownAt,
    positions: Positions,
    record: Commitments,
    state: State,
    earlier: list[_Made],
) -> Plan:
    """The best plan around the positions and the known awards. It bids in every open market."""
    awards = {m: r.awarded_mw for m, r in known.results.items() if r.awarded_mw is not None}
    count = known.outlook.steps.count
    # An award is also paid differently from a bid, which the markets read from their settings.
    settings = {(market, "awarded_mw"): Positions(awards).mw(market, count) for market in awards}
    study, outlook = planner.study, known.outlook.with_arrays(settings)
    market = traded_at(study, outlook.steps.day, known.decision.time_us)
    # A plan that only bid reserves has sold none of its schedule.
    traded = [e.plan for e in earlier if set(e.decision.markets) & set(study.traded_markets)]

    def solve(recorded_mw: Mapping[str, Floats]) -> Plan:
        committed = positions.overridden_by(recorded_mw).overridden_by(awards)
        day = DayInputs(outlook, state, committed, market=market)
        if earlier:
            day = replace(day, kept_schedule=kept_schedule(study, earlier[-1].plan, committed))
        if traded:
            day = replace(day, schedule_before_mw=traded[-1].batteries_mw)
        return plan_with_orders(planner, day, known.decision.markets)

    return record.plan_around(known.decision.markets, solve)
