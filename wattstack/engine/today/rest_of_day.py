"""Plans the rest of a day that has begun, from its trades so far and the latest readings.

Positions are the awards, or else the orders as cleared at the prices that have arrived. Stored
energy is the latest reading, carried forward along the last schedule. The day still ends where
tomorrow's plan starts. The simulated delivery reads neither these readings nor this schedule.
"""

from copy import deepcopy
from datetime import date

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, or_zero, tidy
from wattstack.core.calendar import ONE_DAY
from wattstack.core.decisions import Decision
from wattstack.core.part_records import State
from wattstack.core.positions import AuctionResult, Bids, clear
from wattstack.core.records import Plan
from wattstack.core.trading_day import Gate
from wattstack.core.values import PORTFOLIO
from wattstack.engine.live import readings
from wattstack.engine.live.commitments import Commitments, awards_mw, recorded_bids
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.results import DayResults
from wattstack.engine.stages.review import start_state
from wattstack.engine.stages.trading import TradingDay
from wattstack.optimizers.on_the_day.desk import Desk, Solvers
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.on_the_day import day_in_scenarios, expected_outlook
from wattstack.scenarios.revisions import Revisions
from wattstack.study.markets.intraday import Intraday
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stamps
from wattstack.warehouse.rows import Block
from wattstack.warehouse.schedule import read_schedule
from wattstack.warehouse.series import read_readings


class RestOfDay:
    """One look at today. In the steps that have closed, the last schedule was followed."""

    def __init__(self, study: Study, warehouse: Warehouse, day: date, now_us: int) -> None:
        self.study, self.day, self.now_us = study, day, now_us
        self.steps = steps = study.calendar.steps(day)
        self.batch = batch = Batch(study, warehouse, [day, day + ONE_DAY])
        self.step_now = int(steps.time_us.searchsorted(now_us, "right")) - 1
        self._first_open = int(steps.time_us.searchsorted(now_us + study.timetable.lead_us))
        self.awards_mw = awards_mw(study, batch.awards, day)
        self.commitments = Commitments(study, day, self.awards_mw, batch.record.get(day, {}))
        self._trading = TradingDay(batch, day)
        self._last = read_schedule(warehouse, steps)
        self._continuous_mw = np.full(steps.count, np.nan)
        self._desk = self._open_desk()

    def decide(self) -> dict[str, Bids]:
        """Plan the open steps again. Returns the orders for the auctions that are still open."""
        desk, timetable = self._desk, self.study.timetable
        was_read = self._follow_until_now()
        if timetable.continuous:
            self._add_continuous_trades(timetable.continuous.market)
        for decision in timetable.on_the_day(self.day):
            [market] = decision.markets
            if market in dict(timetable.auctions) and not self.commitments.is_closed(market):
                desk.take(self._trading.auction_gate(decision)._replace(recorded=None))
        if self._first_open == self.steps.count:
            desk.project(self.steps.count)
        elif timetable.continuous:
            self._trade_continuously(timetable.continuous.market)
        elif was_read or timetable.markets_on_the_day:
            self._keep_to_positions()
        return desk.bids

    def rows(self) -> list[Block]:
        """The whole day's rows of the table `schedule`."""
        plan, continuous = self._desk.plan, self.study.timetable.continuous
        zeros, time_us = np.zeros(self.steps.count), self.steps.time_us
        auctions_mw = (
            mw
            for market, mw in self._desk.trades_mw.items()
            if not (continuous and market == continuous.market)
        )
        empty = dict.fromkeys(("soc_mwh", "auctions_mw", "continuous_mw"), np.nan)
        columns: dict[str, dict[str, Floats | float]] = {
            name: {"power_mw": mw, "soc_mwh": plan.soc_mwh.get(name, np.nan)}
            for name, mw in plan.power_mw.items()
        }
        columns[PORTFOLIO] = {
            "power_mw": self.study.tree.net_mw(plan.power_mw, PORTFOLIO),
            "auctions_mw": sum(auctions_mw, zeros),
            "continuous_mw": self._continuous_mw,
        }
        return [
            {
                "time": time_us,
                "asset": name,
                **{c: tidy(zeros + v) for c, v in (empty | own).items()},
            }
            for name, own in columns.items()
        ]

    def _open_desk(self) -> Desk:
        study, batch, day = self.study, self.batch, self.day
        plan, record = self._plan_to_tomorrows_start(), batch.record.get(day, {})
        results = DayResults(batch, day, self.awards_mw).as_of(self.now_us)
        cleared_mw = {}
        for market, _ in study.timetable.auctions:
            # Orders on the day that are not on record were never given to anyone to submit.
            bids = plan.bids[market] if market not in study.timetable.markets_on_the_day else None
            if bids is None and market in record and self.commitments.is_closed(market):
                bids = recorded_bids(record[market], self.steps)
            bids = bids or Bids.by_step(*np.zeros((2, self.steps.count)))
            price = results.get(market, AuctionResult()).price
            result = AuctionResult(price, self.awards_mw.get(market))
            cleared_mw[market] = clear(bids, result, self.steps)
        trades_mw = {m: cleared_mw.get(m, np.zeros(self.steps.count)) for m in study.traded_markets}
        held_mw = {
            reserve: {name: mw * (cleared_mw[reserve] > 0) for name, mw in shares_mw.items()}
            for reserve, shares_mw in plan.held_mw.items()
        }
        state = start_state(study, stamps(batch.warehouse, "deliveries"), day)
        state = state or stamps(batch.warehouse, "plans")[day].start_state
        desk = Desk(Solvers(study), plan, trades_mw, held_mw, State.from_json(state))
        if study.delivery.policy == "replan":
            desk.scenarios = day_in_scenarios(study, batch.known, batch.scenarios[day][-1])
        return desk

    def _plan_to_tomorrows_start(self) -> Plan:
        """Today's plan. A reading that has moved tomorrow's start moves today's end with it."""
        plan = deepcopy(self.batch.plans[self.day])
        if tomorrow := self.batch.plans.get(self.day + ONE_DAY):
            for name, shift_mwh in readings.shifts_of(self.study, tomorrow).items():
                plan.soc_mwh[name][-1] += shift_mwh
        return plan

    def _follow_until_now(self) -> bool:
        """Carry each battery's energy from its latest reading to now. False if none has one."""
        desk, plan, closed = self._desk, self._desk.plan, slice(self._first_open)
        for name in plan.power_mw.keys() & self._last.keys():
            plan.power_mw[name][closed] = self._last[name]["power_mw"][closed]
        latest = {}
        for name, battery in readings.measured(self.study).items():
            span_us = int(self.steps.time_us[0]), self.now_us + 1
            time_us, soc = read_readings(self.batch.warehouse, str(battery.measured_soc), *span_us)
            if len(soc):
                latest[name] = int(time_us[-1]), float(soc[-1]) * battery.energy_mwh
        desk.follow(self.step_now, latest)
        return bool(latest)

    def _add_continuous_trades(self, market: str) -> None:
        """A step's trade is its award. A closed step without one was traded as last scheduled."""
        mw = self._continuous_mw
        last_mw = self._last[PORTFOLIO]["continuous_mw"] if self._last else np.zeros(len(mw))
        mw[: self._first_open] = or_zero(last_mw[: self._first_open])
        if (awarded_mw := self.awards_mw.get(market)) is not None:
            np.copyto(mw, awarded_mw, where=np.isfinite(awarded_mw))
        self._desk.trades_mw[market] = or_zero(mw)

    def _trade_continuously(self, market: str) -> None:
        """A live study has no index yet, so every open step is traded at its expected price."""
        decisions = [d for d in self.study.timetable.on_the_day(self.day) if market in d.markets]
        gate = list(self._trading.step_gates(decisions))[self._first_open]
        given_mw = self._continuous_mw
        mw = np.where(np.isnan(given_mw), self._desk.plan_rest(gate, given_mw), given_mw)
        if tick_mw := self.study.parts_of(Intraday)[market].tick_mw:
            # Rounding the running sum keeps the errors from adding up in the batteries.
            ticks = np.cumsum(np.where(np.isnan(given_mw), mw, 0)) / tick_mw
            most = np.floor(gate.outlook.get(market, "max_mw", np.inf) / tick_mw + TOLERANCE)
            ticks = np.diff(np.floor(ticks + 0.5), prepend=0).clip(-most, most)
            mw = np.where(np.isnan(given_mw), tick_mw * ticks, given_mw)
            self._desk.plan_rest(gate, mw)
        self._continuous_mw = mw

    def _keep_to_positions(self) -> None:
        study, known, now_us = self.study, self.batch.known, self.now_us
        scenarios = Revisions(study, known).as_of(self.batch.scenarios[self.day][-1], now_us)
        scenarios = with_published(scenarios, known, now_us)
        # The first market's prices cover the whole day. They only value what cannot be kept.
        markets = tuple(study.traded_markets[:1])
        decision = Decision(now_us, markets, self._first_open)
        gate = Gate(decision, expected_outlook(study, known, scenarios, now_us))
        self._desk.plan_rest(gate, self._desk.trades_mw[markets[0]] if markets else np.nan)
