"""What the daily assets share: a range of days is one run, with figures for each day."""

from collections.abc import Callable
from datetime import date
from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.engine.run import run_stage
from wattstack.engine.stages import STAGES
from wattstack.warehouse.tables import read_frame, table_query

KEEP_FRESH_TAG = "wattstack/keep_fresh"
"""A run with this tag leaves alone the days that would come out the same."""


def daily_asset(
    binding: Binding,
    name: str,
    description: str,
    deps: list[dg.AssetKey | dg.AssetDep],
    figures: str,
    work: Callable[[dg.AssetExecutionContext, list[date]], None],
) -> dg.AssetsDefinition:
    """`figures` selects `day` and the columns to show for it, between $first and $last."""

    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        days = [date.fromisoformat(key) for key in context.partition_keys]
        work(context, days)
        span = {"first": min(days), "last": max(days)}
        by_day = read_frame(binding.warehouse, figures, span)
        by_day.index = by_day.pop("day").dt.strftime("%Y-%m-%d")
        shown: dict[Any, Any] = by_day.to_dict("index")
        for key, metadata in shown.items():
            context.add_asset_metadata(metadata, partition_key=key)
        # Only the newest materialisation's metadata is on an asset's page.
        preview = binding.preview(
            f"FROM ({table_query(name)}) WHERE day = $day", {"day": max(days)}
        )
        context.add_asset_metadata({"preview": preview}, partition_key=str(max(days)))
        return dg.MaterializeResult()

    definition: dg.AssetsDefinition = binding.asset(
        binding.key(name),
        description=description,
        deps=deps,
        partitions_def=binding.partitions,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )(materialise)
    return definition


def stage_asset(
    binding: Binding, stage: str, description: str, after: list[dg.AssetKey], figures: str
) -> dg.AssetsDefinition:
    deps: list[dg.AssetKey | dg.AssetDep] = list(after)
    if STAGES[stage].carries_state:
        yesterday = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)
        deps.append(dg.AssetDep(binding.key(stage), partition_mapping=yesterday))

    def work(context: dg.AssetExecutionContext, days: list[date]) -> None:
        done = run_stage(
            stage,
            binding.study,
            binding.warehouse,
            days,
            keep_fresh=KEEP_FRESH_TAG in context.run.tags,
            progress=binding.progress,
        )
        context.log.info(
            f"{len(done.computed)} days computed, {len(done.kept)} still fresh, "
            f"{len(done.waiting)} waiting for data."
        )

    return daily_asset(binding, stage, description, deps, figures, work)
