"""The Dagster instance in a home."""

import json
import os
import shutil
import sqlite3
from collections.abc import Iterable
from pathlib import Path

import dagster as dg
from filelock import FileLock

from wattstack.core.errors import OperationError
from wattstack.engine.home import Home
from wattstack.pipelines.instance_files import SETTINGS_HEADER
from wattstack.report.files import write_whole

_UNFINISHED = "setup.unfinished"
_SETTINGS = """
telemetry:
  enabled: false
event_log_storage:
  module: wattstack.pipelines.event_log
  class: BatchedEventLog
  config:
    base_dir: {runs}
# One run of a study at a time, so that the runs of a backfill carry the state in order.
concurrency:
  pools:
    granularity: run
    default_limit: 1
"""
_NO_CAPTURE = {
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    }
}


def open_instance(
    home: Home, pools: Iterable[str] = (), *, capture_output: bool = True
) -> dg.DagsterInstance:
    """Open the home's instance, and set Dagster's environment variables for it.

    To capture what a run prints, Dagster starts helper processes, which answer Ctrl-C with
    tracebacks. Without `capture_output` it starts none, unless the settings are the user's own.
    """
    folder = home.folder("dagster")
    os.environ |= {"DAGSTER_HOME": str(folder), "DAGSTER_DISABLE_TELEMETRY": "1"}
    os.environ.setdefault("DAGSTER_EVENT_BATCH_SIZE", "1000")
    path = folder / "dagster.yaml"
    text = SETTINGS_HEADER + _SETTINGS.format(
        runs=json.dumps(str(folder / "history" / "runs"), ensure_ascii=False)
    )
    # Two processes must not create Dagster's databases at the same time.
    with FileLock(folder / "setup.lock"):
        found = path.read_text(encoding="utf-8") if path.exists() else SETTINGS_HEADER
        if is_ours := found.startswith(SETTINGS_HEADER):
            _require_sqlite()
        if found != text and is_ours:
            write_whole(path, lambda file: file.write(text.encode()))
        _clear_unfinished_setup(folder)
        # Given a folder, `local_temp` opens the lasting instance that `dagster.yaml` describes.
        overrides = _NO_CAPTURE if is_ours and not capture_output else None
        instance = dg.DagsterInstance.local_temp(str(folder), overrides)
        # A pool that the instance has not seen yet limits nothing.
        for pool in set(pools) - instance.event_log_storage.get_concurrency_keys():
            instance.event_log_storage.set_concurrency_slots(pool, 1)
        instance.get_runs_count()
        instance.all_instigator_state()
        (folder / _UNFINISHED).unlink(missing_ok=True)
    return instance


def _require_sqlite() -> None:
    # Older ones lack RETURNING, and Dagster would then store a batch of events twice.
    if sqlite3.sqlite_version_info < (3, 35):
        raise OperationError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and the log of runs needs 3.35 or "
            "later. Install wattstack in a newer Python, such as one from uv or conda-forge."
        )


def _clear_unfinished_setup(folder: Path) -> None:
    """Delete Dagster's databases if their creation was interrupted. They hold no run yet."""
    if not (folder / "history").exists():
        (folder / _UNFINISHED).touch()
    if (folder / _UNFINISHED).exists():
        for name in ("history", "schedules"):
            shutil.rmtree(folder / name, ignore_errors=True)
