"""What the daily assets share: a range of days is one run, with figures for each day."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.dagster_internals import (
    SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION,
    add_daily_metadata,
)
from wattstack.assets.history import withdraw
from wattstack.assets.tags import KEEP_FRESH_TAG
from wattstack.assets.workers import BackfillConfig
from wattstack.core.calendar import describe_days
from wattstack.core.wording import counted
from wattstack.engine.bids import refresh_bid_files
from wattstack.engine.stages.run import Done, run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.warehouse.days import stamps
from wattstack.warehouse.tables import read_frame, table_query

Finished = dict[date, dict[str, Any]]
"""The metadata of each finished day. Days that wait for data are left out."""


def daily_asset(
    binding: Binding,
    name: str,
    description: str,
    deps: list[dg.AssetKey | dg.AssetDep],
    figures: str,
    work: Callable[[dg.AssetExecutionContext, list[date]], Finished],
    **options: Any,
) -> dg.AssetsDefinition:
    """An asset partitioned by day. The SQL `figures` selects metadata from $first to $last."""

    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        days = [date.fromisoformat(key) for key in context.partition_keys]
        binding.read_inputs(context, binding.key(name))
        finished = work(context, days)
        if finished:
            _add_figures(binding, name, figures, finished)
        if len(finished) == len(days):
            add_daily_metadata(context, finished)
            return dg.MaterializeResult()
        for day, metadata in finished.items():
            event = dg.AssetMaterialization(
                binding.key(name), partition=str(day), metadata=metadata
            )
            context.log_event(event)
        context.log.info(f"Waiting for data: {describe_days(sorted(set(days) - set(finished)))}.")
        # A result marks every day of the range, and without one the later assets are skipped.
        # This private key gives a result that marks nothing.
        return dg.MaterializeResult(metadata={SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION: True})

    return binding.asset(
        binding.key(name),
        materialise,
        description=description,
        deps=deps,
        partitions_def=binding.partitions,
        backfill_policy=dg.BackfillPolicy.single_run(),
        **options,
    )


def _add_figures(binding: Binding, table: str, figures: str, finished: Finished) -> None:
    last = max(finished)
    by_day = read_frame(binding.warehouse, figures, {"first": min(finished), "last": last})
    by_day.index = by_day.pop("day").dt.date
    shown: dict[Any, Any] = by_day.to_dict("index")
    for day, metadata in finished.items():
        metadata |= shown.get(day, {})
    # Only the newest materialisation's metadata is on an asset's page.
    query = f"SELECT * EXCLUDE (day) FROM ({table_query(table)}) WHERE day = $day"
    finished[last].setdefault("preview", binding.preview(query, {"day": last}))


def stage_asset(
    binding: Binding, stage: str, description: str, after: list[dg.AssetKey], figures: str
) -> dg.AssetsDefinition:
    deps: list[dg.AssetKey | dg.AssetDep] = list(after)
    if STAGES[stage].is_chained(binding.study):
        yesterday = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)
        deps.append(dg.AssetDep(binding.key(stage), partition_mapping=yesterday))

    def work(context: dg.AssetExecutionContext, days: list[date]) -> Finished:
        before = stamps(binding.warehouse, stage)
        done = _run_with_workers(binding, stage, context, days)
        context.log.info(
            f"{counted(len(done.computed), 'day')} computed, {len(done.kept)} still fresh, "
            f"{len(done.waiting)} waiting for data."
        )
        if stage in ("scenarios", "plans"):
            refresh_bid_files(binding.study, binding.warehouse, done.computed, binding.bid_folder)
        if stage == "plans":
            after = stamps(binding.warehouse, stage)
            same = {
                day for day in before if day in after and before[day].outputs == after[day].outputs
            }
            withdraw(context.instance, binding.key("bids"), set(done.computed) - same)
        return {day: {} for day in sorted(done.computed + done.kept)}

    schema = BackfillConfig.to_fields_dict()
    return daily_asset(binding, stage, description, deps, figures, work, config_schema=schema)


def _run_with_workers(
    binding: Binding, stage: str, context: dg.AssetExecutionContext, days: list[date]
) -> Done:
    """Run the stage. The workers then go on to the run's next stage, or end if there is none."""
    (config := BackfillConfig(**context.op_execution_context.op_config)).check()
    study, warehouse, workers = binding.study, binding.warehouse, binding.workers
    keep_fresh = KEEP_FRESH_TAG in context.run.tags
    later = list(STAGES)[list(STAGES).index(stage) + 1 :]
    following = next((s for s in later if binding.key(s) in binding.selected(context)), None)

    def assign(name: str) -> None:
        workers.assign(
            name, study, warehouse, days, keep_fresh=keep_fresh, processes=config.workers
        )

    with warehouse.exclusive_work(), ExitStack() as ending:
        ending.callback(workers.close)
        assign(stage)
        done = run_stage(
            stage,
            study,
            warehouse,
            days,
            keep_fresh=keep_fresh,
            progress=binding.progress,
            ahead=workers.take,
        )
        if following:
            if workers.are_running:
                # They work while Dagster records this stage's days.
                assign(following)
            ending.pop_all()
    return done
