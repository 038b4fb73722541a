"""A section's own panels of a week, which `sectionWeek` draws as the page draws its own."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.report.charts import panel_data
from wattstack.report.steps import Panel


class WeekPanel(NamedTuple):
    title: str
    unit: str
    decimals: int
    lines: Mapping[str, Floats]
    """Each has a value for every step of the report, or NaN."""
    look: Literal["steps", "stacked", "levels"] = "steps"
    colours: Mapping[str, int | None] = {}
    """By default, a line's place among the colours is its place among the lines. None is black."""


def week_data(panels: Iterable[WeekPanel]) -> list[dict[str, Any]]:
    """Panels that have nothing to show are left out."""
    found = []
    for k, (title, unit, decimals, lines, look, chosen) in enumerate(panels):
        places = {name: chosen.get(name, place) for place, name in enumerate(lines)}
        colours = {name: place for name, place in places.items() if place is not None}
        table = pd.DataFrame(dict(lines))
        panel = Panel(f"panel{k}", title, unit, decimals, table, colours, look, shows_zeros=True)
        found.append(panel_data(panel))
    return [panel for panel in found if panel["shown"]]
