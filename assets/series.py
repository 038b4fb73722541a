"""One asset per series."""

from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.engine.freshness.inputs import load_series
from wattstack.warehouse.series import describe_series


def series_asset(binding: Binding, name: str) -> dg.AssetsDefinition:
    def materialise() -> dg.MaterializeResult[None]:
        load_series(binding.study, binding.warehouse, name)
        described = describe_series(binding.warehouse, binding.study.calendar)
        metadata: dict[Any, Any] = described.set_index("series").loc[name].dropna().to_dict()
        query = "SELECT time, value, forecast FROM series WHERE name = $name ORDER BY time DESC"
        metadata["preview"] = binding.preview(query, {"name": name})
        return dg.MaterializeResult(metadata=metadata)

    description = f"The series `{name}` on the study's steps, with short gaps filled."
    return binding.asset(binding.series_key(name), materialise, description=description)
