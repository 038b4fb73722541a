"""Runs a study's assets in this process, recorded in the home's Dagster instance."""

from datetime import date

from wattstack.assets.binding import Binding
from wattstack.assets.status.comparison import compare
from wattstack.pipelines.definitions import study_definitions
from wattstack.pipelines.failures import close_dead_runs
from wattstack.pipelines.instance import open_instance
from wattstack.pipelines.upkeep import run_days


def materialise(binding: Binding, first: date, last: date, *, keep_fresh: bool) -> list[str]:
    """Run every asset over the days. Returns a message for each check that failed as an error."""
    job = study_definitions(binding).resolve_job_def(binding.job_name())
    with open_instance(binding.home, [binding.name], capture_output=False) as instance:
        close_dead_runs(instance, binding)
        if keep_fresh:
            first = min([first, *compare(instance, binding).unshown])
        return run_days(job, instance, first, last, keep_fresh)
