"""The future asset."""

from typing import Any

import dagster as dg
import pandas as pd

from wattstack.assets.binding import Binding
from wattstack.assets.workers import WorkersConfig
from wattstack.engine.experiments.executor import Executor, cores
from wattstack.engine.experiments.future_years import stored_future
from wattstack.engine.stages.review import review
from wattstack.engine.standing import standing
from wattstack.valuation.lives.dispatched import DispatchedLife
from wattstack.valuation.years import NotValued, describe_years


def future_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise(
        context: dg.AssetExecutionContext, config: WorkersConfig
    ) -> dg.MaterializeResult[None]:
        config.check()
        study, warehouse = binding.study, binding.warehouse
        binding.read_inputs(context, binding.key("future"))
        with warehouse.exclusive_work():
            review(study, warehouse)
            version = dg.DataVersion(standing(study, warehouse).results)

        def progress(done: int, total: int) -> None:
            context.log.info(f"future years: {done}/{total}")
            binding.future_progress(done, total)

        workers = config.workers or binding.workers.processes or cores()
        executor = Executor(warehouse, workers, config.scheduler)
        future, metadata = stored_future(study, executor, progress), dict[str, Any]()
        try:
            lives = future.results()
            metadata["dispatched_years"] = sum(len(life.study.outcomes) for life in lives)
            if lives:
                metadata["lives"] = binding.table(pd.DataFrame(map(_summary, lives)))
            else:
                context.log.warning("Nothing is dispatched until the backtest has its whole years.")
        except NotValued as reason:
            # The backtest's KPIs still hold, and their caveats repeat this.
            context.log.warning(metadata.setdefault("not_valued", str(reason)))
        return dg.MaterializeResult(metadata=metadata, data_version=version)

    return binding.asset(
        binding.key("future"),
        materialise,
        description="Each case's years of operation, dispatched with the batteries as they then "
        "are. Years that are stored already are not run again.",
        deps=[binding.key("ledger")],
    )


def _summary(life: DispatchedLife) -> dict[str, object]:
    income = life.study.yearly("income").round()
    return {
        "case": life.case,
        "backtest year": describe_years([life.backtest_year]),
        "first year's income": income[0],
        "last year's income": income[-1],
    }
