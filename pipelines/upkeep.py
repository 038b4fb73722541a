"""The jobs that find out what is out of date, and that run it."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.history import report_check
from wattstack.assets.status.comparison import compare
from wattstack.assets.status.up_to_date import report_unreadable, review_assets
from wattstack.assets.tags import COMMAND_TAG
from wattstack.core.errors import InputError
from wattstack.engine.bids import days_without_file
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.standing import standing
from wattstack.pipelines.event_log import BatchedEventLog
from wattstack.pipelines.jobs import STUDY_TAG
from wattstack.pipelines.ranges import range_tags

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def review_job(binding: Binding) -> dg.JobDefinition:
    """A job that reads new data. That can take longer than Dagster allows a sensor."""
    description = "Reads new and corrected data, and shows what is out of date."
    return _job(binding, "review", description, lambda context: _review(context, binding))


def update_job(binding: Binding, whole: Callable[[], dg.JobDefinition]) -> dg.JobDefinition:
    """A job that needs no choice of days. It runs the job `whole` over those that need it."""

    def update(context: dg.OpExecutionContext) -> None:
        _review(context, binding)
        study, instance = binding.study, context.instance
        if not (due := standing(study, binding.warehouse).due["plans"]):
            context.log.info(f"The study starts on {study.start}.")
            return
        to_run = [day for days in compare(instance, binding).to_run.values() for day in days]
        # Run to the last day, because a recomputed day may change the next one's start state.
        first = min([*to_run, *days_without_file(study, binding.bid_folder), last := max(due)])
        context.log.info(f"Running {first} to {last}, as a run of {binding.job_name()}.")
        if failed := run_days(whole(), instance, first, last, keep_fresh=True):
            raise dg.Failure("\n".join(failed))

    description = "Computes every day that is missing or out of date, and then the KPIs."
    return _job(binding, "update", description, update)


def run_days(
    job: dg.JobDefinition, instance: dg.DagsterInstance, first: date, last: date, keep_fresh: bool
) -> list[str]:
    """Run the job in this process. Returns a message for each check that failed as an error."""
    tags = range_tags(first, last, keep_fresh=keep_fresh) | {COMMAND_TAG: "run"}
    log = instance.event_log_storage
    with log.keeping_files_open() if isinstance(log, BatchedEventLog) else nullcontext():
        result = job.execute_in_process(run_config=_QUIET, instance=instance, tags=tags)
    return [
        f"The check {check.asset_key.path[-1]}.{check.check_name} failed. {check.description}"
        for check in result.get_asset_check_evaluations()
        if not check.passed and check.severity is dg.AssetCheckSeverity.ERROR
    ]


def _review(context: dg.OpExecutionContext, binding: Binding) -> None:
    try:
        load_inputs(binding.study, binding.warehouse)
    except InputError as error:
        report_unreadable(context.instance, binding, error)
        raise
    for result in review_assets(context.instance, binding):
        report_check(context.instance, result)
        if result.asset_key and not result.passed:
            context.log.info(f"{result.asset_key.path[-1]}: {result.description}")


def _job(
    binding: Binding, kind: str, description: str, work: Callable[[dg.OpExecutionContext], None]
) -> dg.JobDefinition:
    @dg.op(name=f"{binding.name}__{kind}", pool=binding.name)
    def step(context: dg.OpExecutionContext) -> None:
        work(context)

    @dg.job(
        name=binding.job_name(kind),
        description=description,
        executor_def=dg.in_process_executor,
        tags={STUDY_TAG: binding.name},
    )
    def job() -> None:
        step()

    return job
