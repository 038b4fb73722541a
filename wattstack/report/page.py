"""Puts the report together, as one HTML file that needs nothing else."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from wattstack.core.values import PORTFOLIO
from wattstack.report import tables
from wattstack.report.caveats import ranked_caveats
from wattstack.report.charts import chart_data
from wattstack.report.contents import SECTIONS, Contents
from wattstack.report.figures import kpis_by_year
from wattstack.report.headline import headline

_SCRIPTS = ("clock", "zoom", "money", "week", "time", "usage", "paper")
"""What runs after report.js and before the sections' scripts, in this order."""
_TEMPLATES = jinja2.Environment(
    autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
)


def _package_text(name: str, package: str = "wattstack.report") -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")


def render(contents: Contents) -> str:
    advice = {section.advice for section in SECTIONS.values()}
    return _TEMPLATES.from_string(_package_text("report.html")).render(
        study=contents.study,
        caveats=ranked_caveats(c for c in contents.outcome.caveats if c.caveat not in advice),
        style=_package_text("report.css"),
        settled=not contents.kpis.empty,
        **({} if contents.kpis.empty else _results(contents)),
    )


def _results(contents: Contents) -> dict[str, Any]:
    study, sweep = contents.study, contents.sweep
    totals, sections = contents.totals, list(_sections(contents))
    return {
        "first_day": contents.years[0].day.min(),
        "last_day": contents.years[-1].day.max(),
        "tiles": list(headline(contents)),
        "markets": tables.market_bars(study, totals),
        "income": tables.money(totals[PORTFOLIO, "income"]),
        "market_figures": tables.market_figures(contents, totals),
        "market_note": tables.market_note(contents),
        "reserve_figures": tables.reserve_figures(contents),
        "measures": tables.measures(contents),
        "cash_flows": tables.cash_flows(contents),
        "has_peak_charge": (contents.ledger["item"] == "peak").any(),
        "sections": sections,
        "power_note": " ".join(s["power_note"] for s in sections if "power_note" in s),
        "sites": tables.sites(contents, totals),
        "has_clipping": bool(totals.get((PORTFOLIO, "clipped_mwh"))),
        "sweep": sweep,
        "sweep_bars": tables.sweep_bars(sweep) if sweep else [],
        "sweep_table": pd.DataFrame(sweep["summary"]) if sweep else None,
        # A sweep that an earlier version stored has no such table.
        "sweep_markets": pd.DataFrame(**(sweep or {}).get("by_market", {})),
        "kpis": kpis_by_year(contents.kpis),
        "assumptions": tables.assumptions(study),
        "data": chart_data(contents) | {"sections": {s["name"]: s["chart"] for s in sections}},
        "plotly": _package_text("package_data/plotly.min.js", "plotly"),
        "script": _package_text("report.js")
        + "".join(_package_text(f"scripts/{name}.js") for name in _SCRIPTS),
        "start": _package_text("scripts/start.js"),
    }


def _sections(contents: Contents) -> Iterator[dict[str, Any]]:
    for name, section in SECTIONS.items():
        if built := section.build(contents):
            style = files(section.package) / "section.css"
            yield built | {
                "name": name,
                "place": section.place,
                "template": _TEMPLATES.from_string(_package_text("section.html", section.package)),
                "script": _section_script(section.package),
                "style": style.read_text(encoding="utf-8") if style.is_file() else "",
            }


def _section_script(package: str) -> str:
    """The package's scripts, with `section.js` last, in a block that keeps their names its own."""
    names = [each.name for each in files(package).iterdir() if each.name.endswith(".js")]
    names.sort(key=lambda name: (name == "section.js", name))
    return "{\n" + "".join(_package_text(name, package) for name in names) + "}\n"
