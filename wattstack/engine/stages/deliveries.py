"""The stage `deliveries`: the decisions on the day itself, and what each asset did."""

from datetime import date
from functools import cached_property

from wattstack.core.part_records import State
from wattstack.delivery.deliver import deliver, delivery_inputs
from wattstack.delivery.policies.policy import POLICIES, Policy
from wattstack.delivery.surplus import loads_by_connection
from wattstack.engine.freshness.digests import digest
from wattstack.engine.live import readings
from wattstack.engine.live.commitments import Commitments
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.rows import delivery_rows
from wattstack.engine.stages.stage import Computed, Stage, Task
from wattstack.engine.stages.trading import TradingDay
from wattstack.optimizers.on_the_day.desk import Solvers
from wattstack.optimizers.on_the_day.trading import Trading
from wattstack.scenarios.on_the_day import (
    expected_by_redispatch,
    expected_by_replan,
    redispatch_inputs,
)
from wattstack.warehouse.recorded import mark_recorded


class DeliveryStage(Stage):
    name, carries_state = "deliveries", True

    @cached_property
    def _policy(self) -> Policy:
        return POLICIES[self.study.delivery.policy](self.study)

    @cached_property
    def _solvers(self) -> Solvers:
        return Solvers(self.study)

    def task(self, batch: Batch, day: date) -> Task | None:
        study, expected = self.study, None
        if (actual := batch.actual(delivery_inputs(study), day, samples=True)) is None:
            return None
        used = [self.used(actual), *loads_by_connection(study)]
        if prices := redispatch_inputs(study):
            if batch.actual(prices, day, samples=False) is None:
                return None
            scenarios = batch.scenarios[day][-1]
            expected = expected_by_redispatch(study, batch.known, batch.recent_prices, scenarios)
        elif study.delivery.policy == "replan":
            scenarios = batch.scenarios[day][-1]
            expected = expected_by_replan(study, batch.known, batch.history, scenarios)
        if expected:
            used += [self.used(expected.outlook), *(expected.imbalance_prices or ())]
            used += [*expected.revised.values(), *expected.unexplained.values()]
            used += [self.used(expected.scenarios)] if expected.scenarios else []
        events = None
        if study.timetable.markets_on_the_day:
            trading = TradingDay(batch, day)
            events, used = trading.events(), [*used, trading.used]

        def run(state: State | None) -> Computed:
            plan = batch.plans[day]
            start = readings.shifted(study, state or State(), readings.shifts_of(study, plan))
            policy = Trading(self._policy, self._solvers, events) if events else self._policy
            delivery = deliver(policy, plan, actual, start, expected)
            record = Commitments(study, day, plan.awarded_mw, batch.record.get(day, {}))
            delivery.counts |= record.missed_gates(batch.bidding_since, on_the_day=True)
            return Computed(delivery_rows(study, plan, delivery), delivery.end_state)

        return Task(lambda: digest(self.rules, *used), run)

    def on_stored(self, batch: Batch, days: list[date]) -> None:
        if self.study.timetable.markets_on_the_day:
            mark_recorded(batch.warehouse, batch.days[0], batch.days[-1])
