"""The four daily stages: what each reads for a day, and what it makes of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, NamedTuple

from wattstack.delivery.deliver import deliver, delivery_inputs
from wattstack.engine import readings, records
from wattstack.engine.arrivals import late_series
from wattstack.engine.batch import Batch
from wattstack.engine.clock import is_over
from wattstack.engine.commitments import Commitments, awards_mw
from wattstack.engine.contracts import with_contracts
from wattstack.engine.digests import digest, rules_digest
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.imbalance import expected_imbalance, redispatch_inputs
from wattstack.scenarios.outlook import outlook
from wattstack.settlement.settle import Books, settle, settlement_inputs
from wattstack.study.model import Study
from wattstack.study.records import State
from wattstack.study.values import Values
from wattstack.warehouse.recorded import mark_recorded
from wattstack.warehouse.rows import Block


@dataclass(frozen=True)
class Computed:
    """What a stage makes of one day."""

    rows: records.Rows
    end_state: State = field(default_factory=dict)
    remarks: records.Rows = field(default_factory=dict)
    """Rows that later stages do not read, such as timings."""


class Task(NamedTuple):
    """A stage's work for one day."""

    inputs: str
    """A digest of the settings and values that it uses, earlier stages' rows aside."""
    run: Callable[[State | None], Computed]


class Stage(ABC):
    name: ClassVar[str]
    carries_state: ClassVar[bool] = False

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rules = rules_digest(study)

    @abstractmethod
    def task(self, batch: Batch, day: date) -> Task | None:
        """None for a day whose data has not arrived."""

    def is_overtaken(self) -> bool:
        """Whether what it has computed and not yet stored must be computed again."""
        return False

    def on_stored(self, batch: Batch, days: list[date]) -> None:  # noqa: B027
        """Called within the transaction that stores or confirms these days."""


class ScenarioStage(Stage):
    name = "scenarios"

    def task(self, batch: Batch, day: date) -> Task | None:
        if (scenarios := batch.scenario_maker.scenarios(day)) is None:
            return None
        # They are cheap, and only they can tell which of the past's values they used.
        rows = records.scenario_rows(scenarios)
        horizon = (
            repr(self.study.calendar),
            scenarios.steps.count,
            self.study.scenarios.sees_future,
        )
        return Task(digest(rows, horizon), lambda state: Computed(rows))


class PlanStage(Stage):
    name, carries_state = "plans", True

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._solved_with: dict[date, Commitments] = {}

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.study)

    def task(self, batch: Batch, day: date) -> Task:
        known = outlook(self.study, batch.known, batch.scenarios[day])
        known = with_contracts(self.study, known, batch.contracts)
        sees_future = self.study.scenarios.sees_future
        awards = awards_mw(self.study, batch.awards, day)
        measured = readings.last_readings(self.study, batch.readings, day)

        def run(state: State | None) -> Computed:
            shifts = readings.shifts_mwh(self.study, state or {}, measured)
            start = readings.shifted(self.study, state or {}, shifts)
            commitments = self._solved_with[day] = self._commitments(batch, day)
            plan = commitments.plan_around(known, lambda each: self._planner.plan(each, start))
            readings.hand_on(self.study, plan, state or {}, shifts)
            summary: Block = {
                "status": "planned",
                "objective": plan.objective,
                "optimality_gap": plan.optimality_gap,
                "slack_mwh": plan.slack_mwh,
                "solve_seconds": plan.solve_seconds,
                "cold_start": state is None,
                "stale": False,
                "sees_future": sees_future,
            }
            counts = commitments.counts(plan, batch.bidding_since)
            counts |= {(name, "soc_shift_mwh"): abs(mwh) for name, mwh in shifts.items()}
            remarks = {"days": [summary], **records.count_rows(counts)}
            return Computed(records.plan_rows(plan), plan.end_state, remarks)

        # The record is left out: a stored plan either made it or was made around it.
        used = _used(self.study, known), known.source_minutes, awards
        return Task(
            digest(self.rules, sees_future, used, list(readings.measured(self.study)), measured),
            run,
        )

    def is_overtaken(self) -> bool:
        # A gate may close while later days are solved, or while the warehouse is busy.
        return any(commitments.is_overtaken() for commitments in self._solved_with.values())

    def on_stored(self, batch: Batch, days: list[date]) -> None:
        for day in days:
            commitments = self._solved_with.pop(day, None)
            if not is_over(self.study, day):
                late = ", ".join(late_series(self.study, batch.reach, day)) or None
                (commitments or self._commitments(batch, day)).record(batch.warehouse, late)
        mark_recorded(batch.warehouse, batch.days[0], batch.days[-1])

    def _commitments(self, batch: Batch, day: date) -> Commitments:
        awards = awards_mw(self.study, batch.awards, day)
        return Commitments(self.study, day, awards, batch.record.get(day, {}))


class DeliveryStage(Stage):
    name, carries_state = "deliveries", True

    def task(self, batch: Batch, day: date) -> Task | None:
        if (actual := batch.actual(delivery_inputs(self.study), day, samples=True)) is None:
            return None
        if prices := redispatch_inputs(self.study):
            if batch.actual(prices, day, samples=False) is None:
                return None
            expected = expected_imbalance(self.study, batch.recent_prices, day)
            actual = replace(actual, arrays={**actual.arrays, **expected})

        def run(state: State | None) -> Computed:
            plan = batch.plans[day]
            start = readings.shifted(self.study, state or {}, readings.shifts_of(plan))
            delivery = deliver(self.study, plan, actual, start)
            return Computed(records.delivery_rows(delivery), delivery.end_state)

        return Task(digest(self.rules, _used(self.study, actual)), run)


class LedgerStage(Stage):
    name = "ledger"

    def task(self, batch: Batch, day: date) -> Task | None:
        if (actual := batch.actual(settlement_inputs(self.study), day, samples=False)) is None:
            return None
        derived = {
            (name, key): values
            for name, market in self.study.markets.items()
            for key, values in market.derived(
                name, self.study, batch.happened, actual.steps
            ).items()
        }
        actual = replace(actual, arrays={**actual.arrays, **derived})

        def run(state: State | None) -> Computed:
            books = Books(self.study, batch.plans[day], batch.deliveries[day], actual)
            return Computed(records.ledger_rows(actual.steps, settle(books)))

        return Task(digest(self.rules, _used(self.study, actual)), run)


def _used(study: Study, values: Values) -> object:
    """The arrays, and for those that come from a series, its unit."""
    sources = [given.value for given in study.inputs if given.key in values.arrays]
    return values.arrays, [str(values.dimensions[s]) for s in sources if isinstance(s, str)]


STAGES: dict[str, type[Stage]] = {
    stage.name: stage for stage in (ScenarioStage, PlanStage, DeliveryStage, LedgerStage)
}
