"""One asset per series."""

from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.history import shown_version
from wattstack.engine.freshness.digests import digest
from wattstack.engine.freshness.inputs import load_series
from wattstack.warehouse.series import describe_series, sources


def series_asset(binding: Binding, name: str) -> dg.AssetsDefinition:
    def materialise() -> dg.MaterializeResult[None]:
        load_series(binding.study, binding.warehouse, name)
        version = dg.DataVersion(digest(sources(binding.warehouse)[name]))
        return dg.MaterializeResult(metadata=_metadata(binding, name), data_version=version)

    description = f"The series `{name}` on the study's steps, with short gaps filled."
    return binding.asset(binding.series_key(name), materialise, description=description)


def newly_read(instance: dg.DagsterInstance, binding: Binding) -> list[dg.AssetMaterialization]:
    """An event for each series that has been read since its asset was last materialised."""
    return [
        dg.AssetMaterialization(
            binding.series_key(name),
            metadata=_metadata(binding, name),
            tags={"dagster/data_version": digest(source)},
        )
        for name, source in sources(binding.warehouse).items()
        if shown_version(instance, binding.series_key(name)) != digest(source)
    ]


def _metadata(binding: Binding, name: str) -> dict[str, Any]:
    described = describe_series(binding.warehouse, binding.study.calendar, name)
    metadata: dict[Any, Any] = described.set_index("series").loc[name].dropna().to_dict()
    query = """SELECT time, value, forecast FROM series
               WHERE name = $name AND coalesce(value, forecast) IS NOT NULL ORDER BY time DESC"""
    return metadata | {"preview": binding.preview(query, {"name": name})}
