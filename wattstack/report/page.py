"""Puts the report together, as one HTML file that needs nothing else."""

from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from wattstack.report import tables
from wattstack.report.charts import chart_data
from wattstack.report.contents import Contents
from wattstack.report.figures import kpis_by_year

_GRAVE = (
    "made_up_data",
    "sees_future",
    "stale_days",
    "unsettled_days",
    "overload",
    "slack",
    "black_start_missed",
)
"""The caveats that are set apart, and come first."""
_ADVICE = "option_to_wait"
"""The caveat that is an answer, and heads its own section."""


def _own(name: str) -> str:
    return files("wattstack.report").joinpath(name).read_text(encoding="utf-8")


def render(contents: Contents) -> str:
    caveats = [
        (c.caveat in _GRAVE, c.message) for c in contents.outcome.caveats if c.caveat != _ADVICE
    ]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_own("report.html")).render(
        study=contents.study,
        caveats=sorted(caveats, key=lambda caveat: not caveat[0]),
        style=_own("report.css"),
        settled=not contents.kpis.empty,
        **({} if contents.kpis.empty else _results(contents)),
    )


def _results(contents: Contents) -> dict[str, Any]:
    study, sweep = contents.study, contents.sweep
    totals = contents.outcome.over_period(study.currency)
    return {
        "first_day": contents.flows["day"].min(),
        "last_day": contents.flows["day"].max(),
        "tiles": list(tables.headline(contents, totals)),
        "markets": tables.market_bars(study, totals),
        "measures": tables.measures(contents),
        "cash_flows": tables.cash_flows(contents),
        "waiting": tables.waiting(contents),
        "advice": [c.message for c in contents.outcome.caveats if c.caveat == _ADVICE],
        "sites": tables.sites(contents, totals),
        "sweep": sweep,
        "sweep_table": pd.DataFrame(sweep["summary"]) if sweep else None,
        "kpis": kpis_by_year(contents.kpis),
        "assumptions": tables.assumptions(study),
        "data": chart_data(contents),
        "plotly": files("plotly")
        .joinpath("package_data/plotly.min.js")
        .read_text(encoding="utf-8"),
        "script": _own("report.js"),
    }
