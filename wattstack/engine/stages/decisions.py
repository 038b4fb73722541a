"""Takes the decisions before a day, in turn: decide, clear, and decide again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from wattstack.core.arrays import Floats
from wattstack.core.decisions import Decision
from wattstack.core.part_records import State
from wattstack.core.positions import AuctionResult, Bids, Positions, clear
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.engine.live import readings
from wattstack.engine.live.commitments import Commitments
from wattstack.engine.live.readings import Reading
from wattstack.optimizers.planner import Planner


class KnownAt(NamedTuple):
    """One decision, and all that it may know."""

    decision: Decision
    outlook: Outlook
    results: dict[str, AuctionResult]
    """The results of the auctions that are published by then, by market."""
    readings: dict[str, Reading]
    """By battery, its latest measured state of charge."""


def take_decisions(
    planner: Planner, day: list[KnownAt], contracted: Positions, record: Commitments, state: State
) -> Plan:
    """The last decision's plan, with each market's bids as they were made at its own gate.

    `state` is the planned end of the day before, and `record` has the bids of closed gates.
    """
    study, bids, plans = planner.study, dict[str, Bids](), list[Plan]()
    for known in day:
        shifts = readings.shifts_mwh(study, state, known.readings)
        start = readings.shifted(study, state, shifts)
        # A bid whose result is not published yet must be taken to stand.
        cleared = {
            market: clear(own, known.results.get(market, AuctionResult()), record.steps)
            for market, own in bids.items()
        }
        positions, before = contracted.overridden_by(cleared), plans[-1] if plans else None
        plans.append(decide(planner, known, positions, record, start, before))
        bids |= {market: plans[-1].bids[market] for market in known.decision.markets}
    plan = replace(
        plans[-1],
        bids=bids,
        optimality_gap=max(each.optimality_gap for each in plans),
        solve_seconds=sum(each.solve_seconds for each in plans),
    )
    record.add_to_plan(plan)
    readings.store_in_plan(study, plan, state, shifts)
    return plan


def decide(
    planner: Planner,
    known: KnownAt,
    positions: Positions,
    record: Commitments,
    state: State,
    before: Plan | None,
) -> Plan:
    """The best plan around the positions and the known awards. It bids in every open market."""
    awards = {m: r.awarded_mw for m, r in known.results.items() if r.awarded_mw is not None}
    count = known.outlook.steps.count
    # An award is also paid differently from a bid, which the markets read from their settings.
    settings = {(market, "awarded_mw"): Positions(awards).mw(market, count) for market in awards}
    outlook = replace(known.outlook, arrays={**known.outlook.arrays, **settings})

    def solve(recorded_mw: Mapping[str, Floats]) -> Plan:
        committed = positions.overridden_by(recorded_mw).overridden_by(awards)
        return planner.plan(outlook, state, committed, before)

    return record.plan_around(known.decision.markets, solve)
