"""Runs a study's assets in this process, recorded in the home's Dagster instance."""

from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.pipelines.definitions import study_definitions
from wattstack.pipelines.failures import COMMAND_TAG, close_dead_runs
from wattstack.pipelines.instance import open_instance
from wattstack.pipelines.jobs import job_name
from wattstack.pipelines.ranges import range_tags

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialise(binding: Binding, first: date, last: date, *, keep_fresh: bool) -> list[str]:
    """Run every asset over the days. Returns a message for each check that failed as an error."""
    job = study_definitions(binding).resolve_job_def(job_name(binding))
    tags = range_tags(first, last, keep_fresh=keep_fresh) | {COMMAND_TAG: "run"}
    with open_instance(binding.home, [binding.name]) as instance:
        close_dead_runs(instance, binding)
        result = job.execute_in_process(run_config=_QUIET, instance=instance, tags=tags)
    return [
        f"The check {check.asset_key.path[-1]}.{check.check_name} failed. {check.description}"
        for check in result.get_asset_check_evaluations()
        if not check.passed and check.severity is dg.AssetCheckSeverity.ERROR
    ]
