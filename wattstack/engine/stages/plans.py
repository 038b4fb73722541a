"""The stage `plans`: gathers what each decision before a day may know, and stores the outcome."""

from datetime import date
from functools import cached_property

from wattstack.core.arrays import Floats
from wattstack.core.decisions import Decision
from wattstack.core.part_records import State
from wattstack.engine.freshness.digests import digest
from wattstack.engine.live import readings
from wattstack.engine.live.clock import is_over
from wattstack.engine.live.commitments import Commitments, awards_mw
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.contracts import contract_positions
from wattstack.engine.stages.decisions import KnownAt, take_decisions
from wattstack.engine.stages.later_income import LaterIncome
from wattstack.engine.stages.past_cycles import PastCycles
from wattstack.engine.stages.reserve_terms import ReserveTerms
from wattstack.engine.stages.restrictions import restricted_hour_counts
from wattstack.engine.stages.results import DayResults
from wattstack.engine.stages.rows import count_rows, plan_rows
from wattstack.engine.stages.stage import Computed, Stage, Task
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.outlook import outlook
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.publication import announced_us
from wattstack.warehouse.recorded import mark_recorded
from wattstack.warehouse.rows import Block


class PlanStage(Stage):
    name, carries_state = "plans", True

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._solved_with: dict[date, Commitments] = {}
        self._later_income = LaterIncome(study)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.study)

    def task(self, batch: Batch, day: date) -> Task:
        study, awards = self.study, awards_mw(self.study, batch.awards, day)
        terms = ReserveTerms(batch, day)
        first, *later = known = [terms.added_to(each) for each in self._known(batch, day, awards)]
        instructions = terms.instructions().fields
        contracted = contract_positions(study, first.outlook.steps, batch.contracts)
        traded = self._later_income.days_to_trade(batch, day)
        past = PastCycles(batch, day)

        def run(state: State | None) -> Computed:
            is_running = not is_over(study, day)
            record = self._commitments(batch, day)
            if is_running:
                self._solved_with[day] = record
            told = self._later_income.added_to(known, traded)
            start = past.corrected(state or State())
            plan = take_decisions(self._planner, told, contracted, record, start)
            plan.instructions.fields |= instructions
            past.hand_on(plan, start)
            summary: Block = {
                "status": "planned",
                "objective": plan.objective,
                "optimality_gap": plan.optimality_gap,
                "slack_mwh": plan.slack_mwh,
                "solve_seconds": plan.solve_seconds,
                "cold_start": state is None,
                "stale": False,
                "sees_future": study.scenarios.sees_future,
            }
            counts = record.counts(batch.bidding_since)
            counts |= restricted_hour_counts(study, known[-1].outlook.first_day())
            for name, mwh in readings.shifts_of(study, plan).items():
                counts[name, "soc_shift_mwh"] = abs(mwh)
            return Computed(
                plan_rows(study, plan), plan.end_state, {"days": [summary], **count_rows(counts)}
            )

        def inputs() -> str:
            # Recorded bids are left out: a stored plan either made them or was made around them.
            return digest(
                self.rules,
                study.scenarios.sees_future,
                (self.used(first.outlook), first.outlook.source_minutes, awards),
                list(readings.measured(study)),
                first.readings,
                *((self.used(each.outlook), each.results, each.readings) for each in later),
                *contracted.by_market.items(),
                *(name for name, market in study.markets.items() if market.has_limit_prices),
                *(each.arrays for each in traded),
                *instructions.items(),
                *past.calls.items(),
                *(r.stated_calls for r in study.parts_of(Reserve).values() if any(r.stated_calls)),
            )

        return Task(inputs, run)

    def _known(self, batch: Batch, day: date, awards: dict[str, Floats]) -> list[KnownAt]:
        study, results = self.study, DayResults(batch, day, awards)
        known = [
            KnownAt(
                decision,
                outlook(study, batch.known, scenarios, decision.time_us),
                results.as_of(decision.time_us),
                readings.last_readings(study, batch.readings, day, decision.time_us),
            )
            for decision, scenarios in zip(
                study.timetable.before_the_day(day), batch.scenarios[day], strict=True
            )
        ]
        announcements_us = () if study.scenarios.sees_future else announced_us(study, day).values()
        if (time_us := max([results.last_us, *announcements_us])) > known[-1].decision.time_us:
            # The schedule must fit the last results and restrictions, although no bid is left.
            last = known[-1]._replace(
                decision=Decision(int(time_us)), results=results.as_of(time_us)
            )
            scenarios = batch.scenarios[day][-1]
            if each_gate := any(market.needs_each_gate for market in study.markets.values()):
                scenarios = with_published(scenarios, batch.known, int(time_us))
            if each_gate or announcements_us:
                last = last._replace(outlook=outlook(study, batch.known, scenarios, int(time_us)))
            known.append(last)
        return known

    def has_gate_closed(self) -> bool:
        # A gate may close while later days are solved, or while the warehouse is busy.
        return any(commitments.has_gate_closed() for commitments in self._solved_with.values())

    def on_stored(self, batch: Batch, days: list[date]) -> None:
        running = [day for day in days if not is_over(self.study, day)]
        for day in days:
            commitments = self._solved_with.pop(day, None)
            if day in running:
                (commitments or self._commitments(batch, day)).record(batch.warehouse, batch.reach)
        if running:
            batch.forget_record()
        if batch.record:
            mark_recorded(batch.warehouse, batch.days[0], batch.days[-1])

    def _commitments(self, batch: Batch, day: date) -> Commitments:
        awards = awards_mw(self.study, batch.awards, day)
        return Commitments(self.study, day, awards, batch.record.get(day, {}))
