"""The stage `ledger`: the day's trades at their prices, and what each market paid."""

from dataclasses import replace
from datetime import date

from wattstack.core.part_records import State
from wattstack.engine.freshness.digests import digest
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.rows import count_rows, ledger_rows, trade_rows
from wattstack.engine.stages.stage import Computed, Stage, Task
from wattstack.settlement.settle import SettlementInputs, settle, settlement_inputs


class LedgerStage(Stage):
    name = "ledger"

    def task(self, batch: Batch, day: date) -> Task | None:
        study = self.study
        if (actual := batch.actual(settlement_inputs(study), day, samples=False)) is None:
            return None
        derived = {
            (name, key): values
            for name, market in study.markets.items()
            for key, values in market.derived(name, study, batch.actual_data, actual.steps).items()
        }
        actual = replace(actual, arrays={**actual.arrays, **derived})

        def run(state: State | None) -> Computed:
            inputs = SettlementInputs(study, batch.plans[day], batch.deliveries[day], actual)
            steps = actual.steps
            rows = ledger_rows(steps, settle(inputs)) | trade_rows(steps, inputs.trades)
            return Computed(rows, remarks=count_rows(inputs.counts()))

        return Task(digest(self.rules, self.used(actual)), run)
