"""The stage `scenarios`: the forecasts that each of a day's decisions plans with."""

from datetime import date

from wattstack.engine.freshness.digests import digest, forecaster_digests
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.rows import scenario_rows
from wattstack.engine.stages.stage import Computed, Stage, Task


class ScenarioStage(Stage):
    name = "scenarios"

    def task(self, batch: Batch, day: date) -> Task | None:
        made = [scenarios for maker in batch.scenario_makers if (scenarios := maker.scenarios(day))]
        if not made:
            return None
        # Scenarios are cheap to make, so the digest is of the result and not of the history used.
        rows = scenario_rows(made)
        horizon = repr(self.study.calendar), made[0].steps.count, self.study.scenarios.sees_future
        inputs = digest(rows, horizon, *forecaster_digests(self.study))
        return Task(inputs, lambda state: Computed(rows))
