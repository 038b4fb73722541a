"""The four daily stages: what each reads for a day, and what it makes of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, NamedTuple

from wattstack.delivery.deliver import deliver, delivery_inputs
from wattstack.engine import records
from wattstack.engine.batch import Batch
from wattstack.engine.digests import digest, rules_digest
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.outlook import outlook
from wattstack.settlement.settle import Books, settle, settlement_inputs
from wattstack.study.model import Study
from wattstack.study.records import State
from wattstack.study.values import Values


@dataclass(frozen=True)
class Outcome:
    rows: records.Rows
    end_state: State = field(default_factory=dict)
    remarks: records.Rows = field(default_factory=dict)
    """Rows that later stages do not read, such as timings."""


class Task(NamedTuple):
    """A stage's work for one day."""

    inputs: str
    """A digest of the settings and values that it uses, earlier stages' rows aside."""
    run: Callable[[State | None], Outcome]


class Stage(ABC):
    name: ClassVar[str]
    carries_state: ClassVar[bool] = False

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rules = rules_digest(study)

    @abstractmethod
    def task(self, batch: Batch, day: date) -> Task | None:
        """None for a day whose data has not arrived."""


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
        return Task(digest(rows, horizon), lambda state: Outcome(rows))


class PlanStage(Stage):
    name, carries_state = "plans", True

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.study)

    def task(self, batch: Batch, day: date) -> Task:
        known = outlook(self.study, batch.known, batch.scenarios[day])
        sees_future = self.study.scenarios.sees_future

        def run(state: State | None) -> Outcome:
            plan = self._planner.plan(known, state or {})
            summary = {
                "status": "planned",
                "objective": plan.objective,
                "optimality_gap": plan.optimality_gap,
                "slack_mwh": plan.slack_mwh,
                "solve_seconds": plan.solve_seconds,
                "cold_start": state is None,
                "stale": False,
                "sees_future": sees_future,
            }
            return Outcome(records.plan_rows(plan), plan.end_state, {"days": [summary]})

        return Task(
            digest(self.rules, sees_future, _used(self.study, known), known.source_minutes), run
        )


class DeliveryStage(Stage):
    name, carries_state = "deliveries", True

    def task(self, batch: Batch, day: date) -> Task | None:
        if (actual := batch.actual(delivery_inputs(self.study), day, samples=True)) is None:
            return None

        def run(state: State | None) -> Outcome:
            delivery = deliver(self.study, batch.plans[day], actual, state or {})
            return Outcome(records.delivery_rows(delivery), delivery.end_state)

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

        def run(state: State | None) -> Outcome:
            books = Books(self.study, batch.plans[day], batch.deliveries[day], actual)
            return Outcome(records.ledger_rows(actual.steps, settle(books)))

        return Task(digest(self.rules, _used(self.study, actual)), run)


def _used(study: Study, values: Values) -> object:
    """The arrays, and for those that come from a series, its unit."""
    sources = [given.value for given in study.inputs if given.key in values.arrays]
    return values.arrays, [str(values.dimensions[s]) for s in sources if isinstance(s, str)]


STAGES: dict[str, type[Stage]] = {
    stage.name: stage for stage in (ScenarioStage, PlanStage, DeliveryStage, LedgerStage)
}
