"""Dagster definitions for studies."""

import os
from collections.abc import Iterable

import dagster as dg

from wattstack.assets.bids import bids_asset
from wattstack.assets.binding import Binding
from wattstack.assets.checks import asset_checks
from wattstack.assets.deliveries import deliveries_asset
from wattstack.assets.downstream import downstream_assets, on_demand_assets
from wattstack.assets.kpis import kpis_asset
from wattstack.assets.ledger import ledger_asset
from wattstack.assets.plans import plans_asset
from wattstack.assets.scenarios import scenarios_asset
from wattstack.assets.series import series_asset
from wattstack.engine.home import Home
from wattstack.study.errors import InputError
from wattstack.study.loader import load_study
from wattstack.study.model import Study

StudyLike = Study | str | os.PathLike[str]


def definitions(
    studies: StudyLike | Iterable[StudyLike], home: str | os.PathLike[str] | None = None
) -> dg.Definitions:
    """The assets, checks and job of each study, to merge into a Dagster deployment."""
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


def job_name(binding: Binding) -> str:
    return f"{binding.name}_job"


def study_definitions(binding: Binding) -> dg.Definitions:
    stages = (scenarios_asset, plans_asset, bids_asset, deliveries_asset, ledger_asset, kpis_asset)
    assets = [
        *(series_asset(binding, name) for name in binding.study.series),
        *(stage(binding) for stage in stages),
        *downstream_assets(binding),
    ]
    job = dg.define_asset_job(
        job_name(binding),
        selection=[asset.key for asset in assets],
        description=f"All of the study '{binding.study.name}', from its files to its KPIs.",
        executor_def=dg.in_process_executor,
    )
    return dg.Definitions(
        assets=[*assets, *on_demand_assets(binding)], asset_checks=asset_checks(binding), jobs=[job]
    )
