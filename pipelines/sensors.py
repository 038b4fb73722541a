"""The sensor that notices changes to a study and its data. It only looks: runs read and fetch."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.status.comparison import compare
from wattstack.assets.status.up_to_date import is_marked_unreadable
from wattstack.assets.tags import NO_ALERT_TAG
from wattstack.core.calendar import describe_days
from wattstack.core.errors import InputError, OperationError
from wattstack.engine.freshness.digests import digest
from wattstack.engine.freshness.watch import Watch
from wattstack.engine.live.backlog import backlog, last_due
from wattstack.engine.live.clock import now_us
from wattstack.engine.standing import late_now
from wattstack.pipelines.failures import close_dead_runs, unfinished_runs
from wattstack.pipelines.ranges import range_tags
from wattstack.sources.changes import due_download
from wattstack.study.loader import load_study
from wattstack.study.model import Study


class _Wanted(NamedTuple):
    reasons: str
    """A digest of why the run is needed."""
    polls: str = ""
    """A digest that changes whenever a service may be asked again."""
    days: tuple[tuple[str, str], ...] = ()
    """The tags that name the run's days."""


class _Found(NamedTuple):
    wanted: dict[str, _Wanted]
    """The runs needed, by job. Computing comes first, or a growing file would always delay it."""
    remarks: list[str]


def data_sensor(binding: Binding, jobs: Sequence[Any]) -> dg.SensorDefinition:
    watch = Watch()
    description = "Reads new and corrected data, and then recomputes the days that went stale."
    if binding.study.end:
        description = "Shows what is out of date after a change to the study or its data."

    @dg.sensor(
        name=f"{binding.name}_data",
        jobs=jobs,
        description=description,
        minimum_interval_seconds=binding.study.operation.watch_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def tick(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        instance = context.instance
        close_dead_runs(instance, binding)
        if unfinished_runs(instance, binding):
            return dg.SkipReason("A run of the study is under way.")
        wanted, remarks = _look(instance, binding, watch)
        # A run that failed is not repeated for the same reasons.
        tried = {
            job: why for job, why in json.loads(context.cursor or "{}").items() if job in wanted
        }
        for job, (reasons, polls, days) in wanted.items():
            failed = _has_failed(instance, binding, job)
            if tried.get(job) != [reasons, polls]:
                is_repeat = failed and tried.get(job, [""])[0] == reasons
                context.update_cursor(json.dumps(tried | {job: [reasons, polls]}))
                tags = dict(days) | ({NO_ALERT_TAG: "repeat"} if is_repeat else {})
                return dg.RunRequest(job_name=binding.job_name(job), tags=tags)
            if failed:
                remarks.insert(0, f"The last run of {binding.job_name(job)} failed.")
        context.update_cursor(json.dumps(tried))
        return dg.SkipReason(" ".join(remarks) or "Nothing is new.")

    return tick


def _has_failed(instance: dg.DagsterInstance, binding: Binding, job: str) -> bool:
    runs = instance.get_runs(dg.RunsFilter(job_name=binding.job_name(job)), limit=1)
    return any(run.status is dg.DagsterRunStatus.FAILURE for run in runs)


def _look(instance: dg.DagsterInstance, loaded: Binding, watch: Watch) -> _Found:
    found, path = _Found({}, []), loaded.study.origin.path
    if loaded.study.end and not loaded.home.has_warehouse(loaded.study):
        return _Found({}, ["The study has not been run yet."])
    try:
        # Each run reads the study's file afresh, so this must too.
        study = load_study(path) if path else loaded.study
        if _outline(study) != _outline(loaded.study):
            found.remarks.append("The study's name, period or series changed: reload definitions.")
        if study.name == loaded.study.name:
            _compare(instance, replace(loaded, study=study, problem=None), watch, found)
    except (InputError, OperationError, OSError) as error:
        # The run then fails in the same way, and that is reported.
        found.wanted["review"] = _Wanted(digest(str(error)))
        found.remarks.append(str(error))
    # A mistake may come and go between two ticks, and fail only the run.
    saved = path.stat().st_mtime_ns if path and path.exists() else None
    for job, wanted in found.wanted.items():
        found.wanted[job] = wanted._replace(reasons=digest(wanted.reasons, saved))
    return found


def _outline(study: Study) -> object:
    return study.name, study.start, study.end, study.timezone, set(study.series)


def _compare(instance: dg.DagsterInstance, binding: Binding, watch: Watch, found: _Found) -> None:
    study, warehouse, due = binding.study, binding.warehouse, last_due(binding.study, now_us())
    with warehouse.transaction():
        left = backlog(study, warehouse, due)
        was_read = warehouse.note("fingerprint")
        reviewed = warehouse.note("reviewed_fingerprint")
        added_up = warehouse.note("kpis_fingerprint")
    if study.end and not was_read:
        found.remarks.append("The study has not been run yet.")
        return
    shown, polls = compare(instance, binding), []
    if study.end is None:
        undone = left.stale or left.unplanned or shown.unshown or shown.missing
        if reviewed and (undone or added_up != reviewed) and left.last >= study.start:
            tags = range_tags(min([left.first, *shown.unshown]), left.last, keep_fresh=True)
            found.wanted["job"] = _Wanted(digest(reviewed, left), days=tuple(tags.items()))
        polls = [poll for name in study.series if (poll := due_download(study, name)) is not None]
        if was_read and (late := late_now(study, warehouse)):
            found.remarks.extend(["Data is late.", *late])
    elif days := sorted({day for days in shown.to_run.values() for day in days}):
        found.remarks.append(f"Out of date or not run: {describe_days(days)}.")
    if study.end and (any(shown.to_run.values()) or shown.missing):
        found.remarks.append(f"The job {binding.job_name('update')} brings the study up to date.")
    fingerprint = watch.fingerprint(study)
    marked = shown.shows_too_much or is_marked_unreadable(instance, binding)
    if fingerprint != reviewed or polls or marked:
        found.wanted["review"] = _Wanted(digest(fingerprint, shown.false_days), digest(polls))
