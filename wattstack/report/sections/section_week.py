"""A section's own charts of a week, which section_week.js draws for the page's chosen week."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.report.charts import packed
from wattstack.report.contents import Contents
from wattstack.report.sections.stored_steps import step_days


class WeekPanel(NamedTuple):
    title: str
    unit: str
    decimals: int
    lines: Mapping[str, Floats]
    """Each has a value for every step of the report, or NaN. A market's name gives its colour."""
    look: Literal["steps", "stacked", "levels"] = "steps"
    """Levels hold at a step's end, as stored energy does. The others hold throughout it."""
    grey: str = ""
    """The name of a line to draw in grey."""


def week_script() -> str:
    """The script that defines `sectionWeek`, for a section's template to include."""
    script = files("wattstack.report.sections") / "section_week.js"
    return script.read_text(encoding="utf-8")


def week_data(contents: Contents, panels: Iterable[WeekPanel]) -> dict[str, Any]:
    """What `sectionWeek` draws. Panels that are zero throughout are left out."""
    day = step_days(contents)
    utc = pd.to_datetime(day.index, unit="us", utc=True)
    clock = utc.tz_convert(ZoneInfo(contents.study.timezone)).tz_localize(None)
    mondays = day.dt.to_period("W").dt.start_time.to_numpy()
    return {
        "firstSteps": np.unique(mondays, return_index=True)[1].tolist(),
        "minute": packed(day.index.to_numpy() / 60e6, 0),
        "offset": packed((clock - utc.tz_localize(None)).total_seconds().to_numpy() / 60, 0),
        "panels": [
            {
                "title": panel.title,
                "unit": panel.unit,
                "look": panel.look,
                "grey": panel.grey,
                "lines": [
                    {"name": name, **packed(values, panel.decimals)}
                    for name, values in panel.lines.items()
                ],
            }
            for panel in panels
            if any((np.abs(values) > TOLERANCE).any() for values in panel.lines.values())
        ],
    }
