"""What a day's plan may no longer decide: awards, and recorded bids whose gate has closed."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.core.calendar import HOUR_US, Steps, describe_days
from wattstack.core.decisions import Auction
from wattstack.core.errors import Problem
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import Key
from wattstack.engine.live.arrivals import late_series
from wattstack.engine.live.clock import now_us, tomorrow
from wattstack.study.data import Data
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.recorded import Recorded, read_record, record_bids, withdraw_open
from wattstack.warehouse.series import Reach


def awards_mw(study: Study, data: Data, day: date) -> dict[str, Floats]:
    """The day's awarded MW by market and step, for markets with any. NaN is not known yet."""
    steps = study.calendar.steps(day)
    found = {g.part: data.actual(g, steps) for g in study.inputs if g.field == "awarded_mw"}
    return {market: tidy(mw) for market, mw in found.items() if np.isfinite(mw).any()}


def recorded_bids(record: Recorded, steps: Steps) -> Bids:
    return Bids.stored(steps, record.bids, record.orders)


class KeptBid(NamedTuple):
    """A recorded bid, by step, that differs from what the plan would bid now."""

    recorded_mw: Floats


class Commitments:
    """One day's awards and recorded bids."""

    def __init__(
        self, study: Study, day: date, awards: dict[str, Floats], record: Mapping[str, Recorded]
    ) -> None:
        self.study, self.steps, self.awards = study, study.calendar.steps(day), awards
        self._record, self._gates_us = record, study.timetable.gates_us(day)
        self._now_us = now_us()
        self._imposed: dict[str, Floats] = {}
        self._open: set[str] = set()

    def is_closed(self, market: str) -> bool:
        """Whether the gate has passed or all awards are in. Moving a gate does not reopen it."""
        gate_us = self._gates_us[market]
        if market in self._record:
            gate_us = min(gate_us, self._record[market].gate_us)
        decided = market in self.awards and np.isfinite(self.awards[market]).all()
        return bool(gate_us <= self._now_us or decided)

    def has_gate_closed(self) -> bool:
        """Whether a gate has closed since that market's bids were made."""
        now = Commitments(self.study, self.steps.day, self.awards, self._record)
        return any(now.is_closed(market) for market in self._open)

    def plan_around(
        self, markets: tuple[str, ...], solve: Callable[[Mapping[str, Floats]], Plan]
    ) -> Plan:
        """The best plan that keeps these markets' recorded bids. `solve` takes the MW to fix.

        A recorded bid is only imposed where the plan would differ, in the order of the gates.
        So unchanged inputs give the plan that they gave before the gate, bit for bit.
        """
        imposed: dict[str, Floats] = {}
        while True:
            plan = solve(imposed)
            # A gate may have closed while the solver ran.
            self._now_us = now_us()
            closed = self._closed_bids(markets)
            differing = [m for m in closed if m not in imposed and self._differ(m, plan, closed[m])]
            if not differing:
                break
            market = min(differing, key=self._gates_us.__getitem__)
            imposed[market] = closed[market].mw_by_step(self.steps)
        self._imposed |= imposed
        self._open |= {market for market in markets if not self.is_closed(market)}
        plan.bids |= closed
        return plan

    def add_to_plan(self, plan: Plan) -> None:
        """Store the awards with the plan, and the recorded bids that overruled it."""
        plan.awarded_mw = self.awards
        for market, mw in self._imposed.items():
            plan.instructions.put(market, KeptBid(mw))

    def counts(self, bidding_since: date) -> dict[Key, float]:
        """KPI counts for markets whose recorded bids were imposed, or whose gate was missed."""
        kept = {(market, "kept_bid_days"): 1.0 for market in self._imposed}
        return kept | self.missed_gates(bidding_since, on_the_day=False)

    def missed_gates(self, bidding_since: date, *, on_the_day: bool) -> dict[Key, float]:
        """KPI counts for the gates on the day before, or for those on the day itself."""
        return {
            (market, "missed_gate_days"): 1.0
            for market, auction in self.study.timetable.auctions
            if auction.on_the_day == on_the_day
            and market not in self._record.keys() | self.awards.keys()
            and self.is_closed(market)
            and self.steps.day >= bidding_since
        }

    def record(self, warehouse: Warehouse, reach: Mapping[str, Reach]) -> None:
        """Record the day's stored bids in the markets that were open when they were made."""
        day = self.steps.day
        if self._record.keys() - self._gates_us.keys():
            withdraw_open(warehouse, day, list(self._gates_us), self._now_us)
        # Days after tomorrow are not being bid yet, so their bids are not recorded.
        for decision in (
            self.study.timetable.before_the_day(day) if day <= tomorrow(self.study) else ()
        ):
            late = late_series(self.study, reach, day, min(decision.time_us, self._now_us))
            for market in (market for market in decision.markets if not self.is_closed(market)):
                gate_us = self._gates_us[market]
                record_bids(warehouse, day, market, gate_us, self._now_us, ", ".join(late) or None)

    def _closed_bids(self, markets: tuple[str, ...]) -> dict[str, Bids]:
        return {
            market: recorded_bids(r, self.steps)
            for market, r in self._record.items()
            if market in markets and self.is_closed(market)
        }

    def _differ(self, market: str, plan: Plan, recorded: Bids) -> bool:
        same = plan.bids[market].mw_by_step(self.steps) == recorded.mw_by_step(self.steps)
        return not (same | np.isfinite(self.awards.get(market, np.nan))).all()


def record_problems(study: Study, warehouse: Warehouse) -> Iterator[Problem]:
    """Recorded bids that the study, as it is now, could neither keep nor settle."""
    gone: dict[str, list[date]] = {}
    misfits: list[date] = []
    auctions = dict(study.timetable.auctions)
    for day, markets in sorted(read_record(warehouse, study.start, study.last_day).items()):
        for market, bids in markets.items():
            if bids.gate_us > now_us():
                continue
            if market not in auctions:
                if bids.orders["mw"].any():
                    gone.setdefault(market, []).append(day)
            elif (
                not _fits(bids, study.calendar.steps(day), auctions[market]) and day not in misfits
            ):
                misfits.append(day)
    way_out = "move `start` past them, or set them aside with `wattstack run --force`."
    for market, days in gone.items():
        yield Problem(
            ("markets",),
            f"'{market}' is gone, but its bids for {describe_days(days)} are on record, and must "
            f"be settled. Put it back, {way_out}",
        )
    if misfits:
        yield Problem(
            ("step_minutes",),
            f"the bids on record for {describe_days(misfits)} do not fit these days and steps. Put "
            f"`step_minutes`, `timezone` and `day_start` back, {way_out}",
        )


def _fits(record: Recorded, steps: Steps, auction: Auction) -> bool:
    time_us, offered_us = record.bids["time_us"], steps.time_us[auction.offered(steps)]
    end_us = time_us[-1] + round(record.bids["hours"][-1] * HOUR_US)
    return bool(
        np.isin(time_us, offered_us).all()
        and time_us[0] == offered_us[0]
        and end_us == offered_us[-1] + steps.calendar.step_us
    )
