"""The sensor that picks up a live study's new and corrected data."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.engine.backlog import backlog, last_due
from wattstack.engine.clock import now_us
from wattstack.engine.digests import digest
from wattstack.engine.inputs import basis_on_disk
from wattstack.pipelines.failures import close_dead_runs, unfinished_runs
from wattstack.pipelines.jobs import job_name
from wattstack.pipelines.ranges import range_tags
from wattstack.study.errors import InputError, OperationError
from wattstack.study.loader import load_study


def data_sensor(binding: Binding, jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name=f"{binding.name}_data",
        jobs=jobs,
        description="Has new and corrected data read, and then what went stale computed again.",
        minimum_interval_seconds=binding.study.operation.watch_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        close_dead_runs(context.instance, binding)
        if unfinished_runs(context.instance, binding):
            return dg.SkipReason("A run of the study is under way.")
        try:
            request, state = _next_run(binding)
        except (InputError, OperationError) as error:
            # The run then fails in the same way, and that is reported.
            request, state = dg.RunRequest(job_name=job_name(binding, "review")), digest(str(error))
        if request and state == context.cursor:
            return dg.SkipReason("Nothing has changed since the last run, which left work undone.")
        context.update_cursor(state)
        return request or dg.SkipReason("Nothing is new.")

    return watch


def _next_run(binding: Binding) -> tuple[dg.RunRequest | None, str]:
    """And a digest of the reasons for it, so that a run which fails is not repeated for ever."""
    # Each run reads the study's file afresh, so this must too.
    study = load_study(path) if (path := binding.study.origin.path) else binding.study
    warehouse, basis = binding.home.warehouse(study), basis_on_disk(study)
    if warehouse.note("reviewed_basis") != basis:
        return dg.RunRequest(job_name=job_name(binding, "review")), basis
    left = backlog(study, warehouse, last_due(study, now_us()))
    added_up = warehouse.note("kpis_basis") == basis
    if left.last < study.start or (added_up and not left.stale and not left.unplanned):
        return None, "idle"
    tags = range_tags(left.first, left.last, keep_fresh=True)
    return dg.RunRequest(job_name=job_name(binding), tags=tags), digest(basis, left)
