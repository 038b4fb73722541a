"""A study's jobs of assets."""

from collections.abc import Iterable

import dagster as dg

from wattstack.assets.binding import Binding

STUDY_TAG = "wattstack/study"


def asset_job(
    binding: Binding, name: str, keys: Iterable[dg.AssetKey], description: str
) -> "dg.UnresolvedAssetJobDefinition":
    return dg.define_asset_job(
        name,
        selection=list(keys),
        description=description,
        executor_def=dg.in_process_executor,
        tags={STUDY_TAG: binding.name},
    )


def button_job(binding: Binding, keys: Iterable[dg.AssetKey]) -> "dg.UnresolvedAssetJobDefinition":
    """The job that the UI's Materialize buttons launch.

    The UI takes the first job, by name, that holds the selected assets. Without a capital letter
    that is Dagster's own __ASSET_JOB, whose backfills are cut into five runs, 30 seconds apart.
    """
    description = "What the Materialize buttons launch: the selected assets and days, as one run."
    return asset_job(binding, f"Materialize_{binding.name}", keys, description)


def belongs_to(binding: Binding, run: dg.DagsterRun) -> bool:
    """Whether the run is this study's, by its tag or, if started in the UI, by its assets."""
    studies = {key.path[0] for key in run.asset_selection or ()}
    return binding.name in (run.tags.get(STUDY_TAG), *studies)
