"""Packs a side simulation with its data, so that any process can run it without files."""

from dataclasses import dataclass, replace
from typing import Any

from wattstack.core.errors import InputError, OperationError, Problem
from wattstack.engine.caveats.general import study_caveats
from wattstack.engine.freshness.digests import (
    RESULTS_VERSION,
    digest,
    plugin_digests,
    series_digest,
)
from wattstack.engine.freshness.inputs import load_series
from wattstack.engine.outcomes import add_up
from wattstack.engine.stages.review import review
from wattstack.engine.stages.run import run_stages
from wattstack.plugins.choosing import Plugins
from wattstack.sources.changes import source_digest
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.loading.origin import Origin
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import pack_series, unpack_series
from wattstack.warehouse.tables import read_frame, table_query


@dataclass(frozen=True)
class Job:
    """A study's settings and series. `Packer.pack` makes it, and `run_job` runs it."""

    settings: dict[str, Any]
    series: list[dict[str, bytes]]
    results_version: int
    tables: tuple[str, ...]
    """The public tables to send back with the outcome."""
    plugins: Plugins


def run_job(job: Job) -> Outcome:
    """Simulate the job in memory. Raises InputError if the data does not fit the study."""
    if job.results_version != RESULTS_VERSION:
        raise OperationError("The worker has another version of wattstack. Install the same one.")
    study, warehouse = Study(Origin(plugins=job.plugins), **job.settings), Warehouse()
    for packed in job.series:
        unpack_series(warehouse, packed)
    run_stages(study, warehouse)
    outcome = add_up(study, warehouse, review(study, warehouse))
    tables = {name: read_frame(warehouse, table_query(name)) for name in job.tables}
    return replace(outcome, tables=tables)


class Packer:
    """Packs studies as jobs, reading each series once."""

    def __init__(self) -> None:
        self._data: dict[str, str] = {}
        self._packed: dict[tuple[str, str], dict[str, bytes]] = {}

    def data_digest(self, study: Study, name: str) -> str:
        key = series_digest(study, name)
        # Two pandas series can have the same settings, so their digests are not cached.
        if key not in self._data or any(o.data is not None for o in study.series[name].origins):
            try:
                self._data[key] = source_digest(study, name)
            except InputError as error:
                raise study.origin.error(Problem(("series", name), m) for m in error.args) from None
        return self._data[key]

    def digest(self, study: Study) -> str:
        """A digest of all that affects the outcome. Studies that differ only in costs share it."""
        costs = {"__all__": set(AssetValuation.model_fields)}
        left_out: dict[str, Any] = {
            "name": True,
            "finance": True,
            "variants": True,
            "operation": True,
            "map": True,
            "assets": costs,
        }
        data = [self.data_digest(study, name) for name in study.series] + plugin_digests(study)
        # The caveats depend on whether a setting was given or left at its default.
        caveats = list(study_caveats(study))
        return digest(
            RESULTS_VERSION, study.model_dump(exclude=left_out), caveats, study.last_day, data
        )

    def pack(self, study: Study, tables: tuple[str, ...] = ()) -> Job:
        series = []
        for name in study.series:
            data = self.data_digest(study, name)
            key = name, digest(series_digest(study, name), data)
            if key not in self._packed:
                scratch = Warehouse()
                load_series(study, scratch, name)
                # The outcome is stored under the digest that was taken earlier.
                given = study.series[name]
                in_files = not given.source and any(origin.file for origin in given.origins)
                if in_files and source_digest(study, name) != data:
                    raise InputError(f"The file of '{name}' changed meanwhile. Run this again.")
                self._packed[key] = pack_series(scratch, name)
            # A future year's prices are needed once, and many of them would fill the memory.
            series.append(
                self._packed.pop(key) if study.series[name].repricing else self._packed[key]
            )
        # No worker needs a webhook's secret, nor a baseline, which may name a table's file.
        settings = study.written | dict.fromkeys(("operation", "finance", "variants", "map"))
        return Job(settings, series, RESULTS_VERSION, tables, study.origin.plugins)
