"""Dagster definitions for studies."""

import os
from collections.abc import Iterable

import dagster as dg

from wattstack.assets.bids import bids_asset
from wattstack.assets.binding import Binding
from wattstack.assets.checks import asset_checks
from wattstack.assets.contracts import contracts_asset
from wattstack.assets.deliveries import deliveries_asset
from wattstack.assets.future import future_asset
from wattstack.assets.kpis import kpis_asset
from wattstack.assets.ledger import ledger_asset
from wattstack.assets.plans import plans_asset
from wattstack.assets.report import report_asset
from wattstack.assets.scenarios import scenarios_asset
from wattstack.assets.series import series_asset
from wattstack.assets.variants import variants_asset
from wattstack.core.errors import InputError
from wattstack.engine.home import Home
from wattstack.engine.stages.contracts import contracted_reserves
from wattstack.pipelines.failures import failure_sensor
from wattstack.pipelines.jobs import asset_job, button_job
from wattstack.pipelines.schedules import schedules
from wattstack.pipelines.sensors import data_sensor
from wattstack.pipelines.upkeep import review_job, update_job
from wattstack.study.case_prices import has_cases
from wattstack.study.loader import load_study
from wattstack.study.model import Study

StudyLike = Study | str | os.PathLike[str]


def definitions(
    studies: StudyLike | Iterable[StudyLike], home: str | os.PathLike[str] | None = None
) -> dg.Definitions:
    """Return the Dagster definitions of some studies, to merge into a deployment.

    studies: a `Study` or the path of its YAML file, or several of these with different names.
    home: the folder for warehouses, bid files and reports. The default is $WATTSTACK_HOME, or else
        ./.wattstack.

    Each study gets its assets, checks and jobs, and a sensor for changes. A live study, which has
    no `end`, also gets schedules. Raises InputError if a study is not valid.
    """
    listed = [studies] if isinstance(studies, Study | str | os.PathLike) else studies
    loaded = [study if isinstance(study, Study) else load_study(study) for study in listed]
    require_distinct_names(loaded)
    return dg.Definitions.merge(*(study_definitions(Binding(s, Home.at(home))) for s in loaded))


def require_distinct_names(studies: list[Study]) -> None:
    seen: dict[str, Study] = {}
    for study in studies:
        if (other := seen.setdefault(study.name, study)) is not study:
            files = " and ".join(s.origin.shown or "a study made in Python" for s in (other, study))
            raise InputError(f"{files} are both called '{study.name}'. Give one another `name`.")


def study_definitions(binding: Binding) -> dg.Definitions:
    study = binding.study
    to_bids = [
        *(series_asset(binding, name) for name in study.series),
        *([contracts_asset(binding)] if contracted_reserves(study) else []),
        *(stage(binding) for stage in (scenarios_asset, plans_asset, bids_asset)),
    ]
    assets = [
        *to_bids,
        *(stage(binding) for stage in (deliveries_asset, ledger_asset)),
        *([future_asset(binding)] if has_cases(study) else []),
        *(stage(binding) for stage in (kpis_asset, report_asset)),
    ]
    on_demand = [variants_asset(binding)] if study.variants else []
    description = f"All of the study '{study.name}', from its files to its KPIs."
    whole = asset_job(binding, binding.job_name(), (asset.key for asset in assets), description)
    reviewing = review_job(binding)
    jobs = [
        whole,
        reviewing,
        update_job(binding, lambda: defs.resolve_job_def(whole.name)),
        button_job(binding, (asset.key for asset in [*assets, *on_demand])),
    ]
    if study.end is None:
        description = f"The study '{study.name}', from its files to its bids."
        keys = (asset.key for asset in to_bids)
        jobs.append(asset_job(binding, binding.job_name("bids"), keys, description))
    sensors = [data_sensor(binding, [whole, reviewing])]
    if study.operation.failure_webhook or study.operation.failure_command:
        sensors.append(failure_sensor(binding))
    defs: dg.Definitions = dg.Definitions(
        assets=[*assets, *on_demand],
        asset_checks=asset_checks(binding),
        jobs=jobs,
        schedules=[] if study.end else schedules(binding),
        sensors=sensors,
    )
    return defs
