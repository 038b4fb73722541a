"""The sensor that picks up a live study's new and corrected data."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.core.errors import InputError, OperationError
from wattstack.engine.freshness.digests import digest
from wattstack.engine.freshness.inputs import fingerprint_on_disk
from wattstack.engine.live.backlog import backlog, last_due
from wattstack.engine.live.clock import now_us
from wattstack.pipelines.failures import close_dead_runs, unfinished_runs
from wattstack.pipelines.jobs import job_name
from wattstack.pipelines.ranges import range_tags
from wattstack.study.loader import load_study


def data_sensor(binding: Binding, jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name=f"{binding.name}_data",
        jobs=jobs,
        description="Reads new and corrected data, and then recomputes the days that went stale.",
        minimum_interval_seconds=binding.study.operation.watch_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        close_dead_runs(context.instance, binding)
        if unfinished_runs(context.instance, binding):
            return dg.SkipReason("A run of the study is under way.")
        tried, wanted = json.loads(context.cursor or "{}"), _wanted_runs(binding)
        # A run that failed is not repeated for the same reasons.
        tried = {job: reasons for job, reasons in tried.items() if job in wanted}
        job = next((job for job in wanted if wanted[job].reasons != tried.get(job)), None)
        context.update_cursor(json.dumps(tried | ({job: wanted[job].reasons} if job else {})))
        if job:
            return dg.RunRequest(job_name=job_name(binding, job), tags=wanted[job].tags)
        return dg.SkipReason(f"Nothing is new{' since the last run failed' if wanted else ''}.")

    return watch


class _Wanted(NamedTuple):
    reasons: str
    """A digest of why the run is needed."""
    tags: dict[str, str]


def _wanted_runs(binding: Binding) -> dict[str, _Wanted]:
    """The runs needed, by job. Computing comes first, or a growing file would always delay it."""
    wanted = {}
    try:
        # Each run reads the study's file afresh, so this must too.
        study = load_study(path) if (path := binding.study.origin.path) else binding.study
        warehouse = binding.home.warehouse(study)
        with warehouse.transaction():
            left = backlog(study, warehouse, last_due(study, now_us()))
            reviewed = warehouse.note("reviewed_fingerprint")
            added_up = warehouse.note("kpis_fingerprint")
        undone = left.stale or left.unplanned or added_up != reviewed
        if reviewed and undone and left.last >= study.start:
            tags = range_tags(left.first, left.last, keep_fresh=True)
            wanted["job"] = _Wanted(digest(reviewed, left), tags)
        if (fingerprint := fingerprint_on_disk(study)) != reviewed:
            wanted["review"] = _Wanted(fingerprint, {})
    except (InputError, OperationError) as error:
        # The run then fails in the same way, and that is reported.
        wanted["review"] = _Wanted(digest(str(error)), {})
    return wanted
