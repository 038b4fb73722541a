"""Reports failed runs, including those whose process has died."""

import time

import dagster as dg
import psutil

from wattstack.assets.binding import Binding
from wattstack.assets.tags import COMMAND_TAG, NO_ALERT_TAG
from wattstack.engine.live.alerts import alert
from wattstack.pipelines.jobs import belongs_to

_STATUS = dg.DagsterRunStatus
_UNFINISHED = [_STATUS.QUEUED, _STATUS.STARTING, _STATUS.STARTED, _STATUS.CANCELING]
_LONGEST_START_SECONDS = 900
_PROCESS_DIED = "Its process ended without a word: it was killed, or the machine stopped."


def failure_sensor(binding: Binding) -> dg.SensorDefinition:
    @dg.run_failure_sensor(
        name=f"{binding.name}_failures",
        description="Tells the study's `failure_webhook` and `failure_command` of failed runs.",
        minimum_interval_seconds=min(binding.study.operation.watch_seconds, 30),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def send_alerts(context: dg.RunFailureSensorContext) -> None:
        run = context.dagster_run
        if not belongs_to(binding, run) or run.tags.keys() & {COMMAND_TAG, NO_ALERT_TAG}:
            return
        if errors := alert(binding.study, "run", _cause(context), run.run_id):
            raise dg.Failure(" ".join(errors))

    return send_alerts


def _cause(context: dg.RunFailureSensorContext) -> str:
    for event in [*context.get_step_failure_events(), context.failure_event]:
        if error := getattr(event.event_specific_data, "error", None):
            # Dagster wraps our error in one of its own.
            return str((error.cause or error).message).strip()
    return context.failure_event.message or "No reason was given."


def unfinished_runs(instance: dg.DagsterInstance, binding: Binding) -> list[dg.RunRecord]:
    records = instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED))
    return [record for record in records if belongs_to(binding, record.dagster_run)]


def close_dead_runs(instance: dg.DagsterInstance, binding: Binding) -> None:
    """Mark killed runs as failed. They would otherwise block the study's queued runs."""
    # Only in the home's own instance are runs known to be processes of this machine.
    if not binding.is_own(instance):
        return
    for record in unfinished_runs(instance, binding):
        if _is_dead(instance, record):
            run = record.dagster_run
            instance.report_run_failed(run, _PROCESS_DIED)
            if COMMAND_TAG in run.tags:
                alert(binding.study, "run", _PROCESS_DIED, run.run_id)


def _is_dead(instance: dg.DagsterInstance, record: dg.RunRecord) -> bool:
    run = record.dagster_run
    if run.status is _STATUS.QUEUED:
        return False
    starts = instance.all_logs(run.run_id, dg.DagsterEventType.RUN_START)
    if not starts:
        return time.time() - record.update_timestamp.timestamp() > _LONGEST_START_SECONDS
    try:
        process = psutil.Process(starts[-1].get_dagster_event().pid)
        # After a restart, a younger process may have the same number.
        younger = process.create_time() > starts[-1].timestamp + 60
        return bool(younger or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
