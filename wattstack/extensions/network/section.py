"""The report's section on how each rating in MVA was held."""

from typing import Any

from wattstack.extensions.network.settings import rated_connections
from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, Contents, Section
from wattstack.report.figures import figure
from wattstack.report.sections.stored_steps import count_query, counts_by_period
from wattstack.report.tables import Tile
from wattstack.study.model import Study

_TILES = {
    "overload_mva_hours": ("Overload", "MVAh", "The apparent energy above the rating."),
    "hours_at_rating": ("At the rating", "h", "Hours in which it was full, or overloaded."),
    "reactive_mvar_hours": ("Reactive support", "MVArh", "What batteries gave to hold it."),
}


def _queries(study: Study) -> dict[str, str]:
    names = rated_connections(study)
    return {f"network.{name}": count_query(name, "hours_at_rating") for name in names}


def _build(contents: Contents) -> dict[str, Any] | None:
    tiles, lines = {}, []
    for name in rated_connections(contents.study):
        tiles[name] = [
            Tile(kpi, title, figure(contents.totals[name, kpi], unit), unit, note)
            for kpi, (title, unit, note) in _TILES.items()
        ]
        hours = counts_by_period(contents, f"network.{name}")
        if len(hours) > 1 and hours.any():
            lines.append({"name": name, "values": json_numbers(hours)})
    return {"tiles": tiles, "chart": lines} if tiles else None


def register() -> None:
    SECTIONS.add("network", Section("wattstack.extensions.network", "income", _build, _queries))
