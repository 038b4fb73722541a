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
        study, rows = self.study, scenario_rows(made)

        def inputs() -> str:
            # Scenarios are cheap to make, so the digest is of them and not of the history used.
            horizon = repr(study.calendar), made[0].steps.count, study.scenarios.sees_future
            return digest(rows, horizon, *forecaster_digests(study))

        return Task(inputs, lambda state: Computed(rows))
