"""The stage `scenarios`: what each of a day's decisions believes."""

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
        # They are cheap, and only they can tell which of the past's values they used.
        rows = scenario_rows(made)
        horizon = repr(self.study.calendar), made[0].steps.count, self.study.scenarios.sees_future
        inputs = digest(rows, horizon, *forecaster_digests(self.study))
        return Task(inputs, lambda state: Computed(rows))
