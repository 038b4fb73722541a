"""A study's jobs."""

from collections.abc import Iterable

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.core.calendar import describe_days
from wattstack.engine.bids import retire_bid_files
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.review import review

STUDY_TAG = "wattstack/study"


def job_name(binding: Binding, kind: str = "job") -> str:
    return f"{binding.name}_{kind}"


def asset_job(
    binding: Binding, kind: str, keys: Iterable[dg.AssetKey], description: str
) -> "dg.UnresolvedAssetJobDefinition":
    return dg.define_asset_job(
        job_name(binding, kind),
        selection=list(keys),
        description=description,
        executor_def=dg.in_process_executor,
        tags={STUDY_TAG: binding.name},
    )


def review_job(binding: Binding) -> dg.JobDefinition:
    """A job that reads new data. That can take longer than Dagster allows a sensor."""

    @dg.op(name=f"{binding.name}__review", pool=binding.name)
    def read_and_review(context: dg.OpExecutionContext) -> None:
        study, warehouse = binding.study, binding.warehouse
        load_inputs(study, warehouse)
        reviewed = review(study, warehouse)
        retire_bid_files(study, warehouse, reviewed.retired, binding.bid_folder)
        context.log.info(f"Stale: {describe_days(reviewed.stale, most=50) or 'no day'}.")

    @dg.job(
        name=job_name(binding, "review"),
        description="Reads new and corrected data, and marks the days that it makes stale.",
        executor_def=dg.in_process_executor,
        tags={STUDY_TAG: binding.name},
    )
    def job() -> None:
        read_and_review()

    return job


def belongs_to(binding: Binding, run: dg.DagsterRun) -> bool:
    """Whether the run is this study's, by its tag or, if started in the UI, by its assets."""
    studies = {key.path[0] for key in run.asset_selection or ()}
    return binding.name in (run.tags.get(STUDY_TAG), *studies)
