"""The stage `ledger`: the day's trades at their prices, and what each market paid."""

from dataclasses import replace
from datetime import date
from itertools import chain

from wattstack.core.part_records import State
from wattstack.core.values import PORTFOLIO, Key
from wattstack.delivery.metered import Readings, is_fully_metered, metered_delivery
from wattstack.engine.freshness.digests import digest
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.rows import count_rows, ledger_rows, meter_rows, trade_rows
from wattstack.engine.stages.stage import Computed, Stage, Task
from wattstack.settlement.settle import SettlementInputs, settle, settlement_inputs
from wattstack.study.model import Study


class LedgerStage(Stage):
    name = "ledger"

    @classmethod
    def is_chained(cls, study: Study) -> bool:
        # Readings make a month's peak, for example, differ from the one that deliveries carry.
        return bool(study.meters)

    def task(self, batch: Batch, day: date) -> Task | None:
        study = self.study
        needed = study.inputs if study.meters else settlement_inputs(study)
        if (actual := batch.actual(needed, day, samples=False)) is None:
            return None
        derived = {
            (name, key): values
            for name, market in study.markets.items()
            for key, values in market.derived(name, study, batch.actual_data, actual.steps).items()
        }
        actual = replace(actual, arrays={**actual.arrays, **derived})
        readings = Readings.of(study, batch.meters.series, actual.steps)

        def run(state: State | None) -> Computed:
            inputs = SettlementInputs(study, batch.plans[day], batch.deliveries[day], actual)
            if study.meters:
                return _settle_on_meters(inputs, readings, state)
            steps = actual.steps
            rows = ledger_rows(steps, settle(inputs)) | trade_rows(steps, inputs.trades)
            return Computed(rows, remarks=count_rows(inputs.counts()))

        read = (readings.power_mw, readings.spread, readings.two_way_mw) if study.meters else ()
        return Task(lambda: digest(self.rules, self.used(actual), *read), run)


def _settle_on_meters(
    simulated: SettlementInputs, readings: Readings, carried: State | None
) -> Computed:
    """Book the day as metered, and count what the simulation alone would have earned."""
    study, steps = simulated.study, simulated.actual.steps
    delivery = metered_delivery(
        study, simulated.plan, simulated.delivery, simulated.actual, readings, carried
    )
    ledger = settle(replace(simulated, delivery=delivery, two_way_mw=readings.two_way_mw))
    rows = ledger_rows(steps, ledger) | trade_rows(steps, simulated.trades)
    if not readings.are_absent:
        rows |= meter_rows(simulated.delivery, delivery, readings)

    incomes = {
        market: sum(float(lines.quantity @ lines.price) for lines in all_lines)
        for market, all_lines in settle(simulated).items()
    }
    incomes[PORTFOLIO] = sum(incomes.values())
    is_full = is_fully_metered(study, readings, chain(*ledger.values()), steps.count)
    counts: dict[Key, float] = {
        **simulated.counts(),
        **{(scope, "simulated_income"): income for scope, income in incomes.items()},
        (PORTFOLIO, "metered_days"): is_full,
        (PORTFOLIO, "partly_metered_days"): not is_full and not readings.are_absent,
    }
    for name, spread in readings.spread.items():
        counts[name, "steps_without_reading"] = float((~readings.is_read(name, steps.count)).sum())
        counts[name, "steps_with_spread_reading"] = float(spread.sum())
    for name, mw in readings.two_way_mw.items():
        counts[name, "two_way_mwh"] = round(float(mw.sum()) * steps.step_hours, 9)
    return Computed(rows, delivery.end_state, count_rows(counts))
