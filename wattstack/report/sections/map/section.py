"""The report's map: the variants at their places, coloured by any of their figures."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import some_names
from wattstack.report.contents import Contents, Section
from wattstack.report.sections.map.choices import by_site, choices, site_label
from wattstack.report.sections.map.outlines import outlines
from wattstack.report.sections.map.projection import Frame
from wattstack.sources.geography.locating import Geography, locate
from wattstack.study.loading.variants import BASE, is_of_map
from wattstack.study.model import Study
from wattstack.study.places import Texts, as_texts

_LEAST_SHARE_OF_BACKDROP = 0.15
"""If the places take up less of the regions' extent than this, the map shows only their part."""
_HEMISPHERE_KM = 18_000


class _Results(NamedTuple):
    table: pd.DataFrame
    """By variant: its figures, its `rank` and any `error`."""
    units: dict[str, str]
    changes: dict[str, Texts]
    ranked_by: str = ""


def _build(contents: Contents) -> dict[str, Any] | None:
    """None if nothing asks for a map. A mistake in it is shown, and does not fail the report."""
    study, results = contents.study, _results(contents)
    try:
        geography = locate(study, results.changes)
    except InputError as error:
        return {"notes": [f"The map is left out. {line}" for line in error.args], "chart": None}
    notes = [caveat.message for caveat in geography.caveats]
    stated = any(is_of_map(path) for changes in study.variants.values() for path in changes)
    if not contents.sweep and (study.map or stated) and (study.variants or not geography.sites):
        notes = ["The variants are drawn once `wattstack sweep` has run on the study as it is now."]
    if not geography.sites:
        return {"notes": notes, "chart": None} if notes else None
    table = results.table.loc[list(geography.sites)]
    if failed := table.index[table["error"].notna()].tolist():
        notes.append(f"{some_names(failed)} failed to run, and cannot be coloured.")
    if not (figures := _figures(table, results.units, results.ranked_by)):
        return {"notes": notes, "chart": None}
    return {"notes": notes, "chart": _chart(study, geography, results) | {"figures": figures}}


def _results(contents: Contents) -> _Results:
    """The last sweep's rows. Without a sweep, the study's own figures are the only row."""

    def column(scope: str, kpi: str) -> str:
        return kpi if scope == PORTFOLIO else f"{scope}.{kpi}"

    kpis, measures, sweep = contents.kpis, contents.valuation, contents.sweep
    units = dict(zip(map(column, kpis["scope"], kpis["kpi"]), kpis["unit"], strict=True))
    units |= dict(zip(measures["kpi"], measures["unit"], strict=True))
    if not sweep:
        row: dict[str, Any] = {column(*key): value for key, value in contents.totals.items()}
        row |= dict(zip(measures["kpi"], measures["value"], strict=True))
        return _Results(pd.DataFrame([row | {"rank": 1, "error": None}], [BASE]), units, {BASE: {}})
    table = contents.tables["variants"].set_index("variant")
    changes = dict(zip(table.index, sweep["changes"], strict=True))
    # A variant may have been given another place since, which does not make the sweep stale.
    changes |= {name: as_texts(own) for name, own in contents.study.variants.items()}
    # A sweep that an earlier version stored has no units of its own.
    return _Results(table, units | sweep.get("units", {}), changes, sweep["kpi"])


def _figures(table: pd.DataFrame, units: dict[str, str], ranked_by: str) -> list[dict[str, Any]]:
    """Each figure that is not zero or empty throughout. The one that ranks the sweep is first."""
    first = [ranked_by, "npv", "income"]
    names = dict.fromkeys([*first, *sorted(table, key=lambda name: ("." in str(name), name))])
    columns = {name: table[name].astype(float) for name in names if name in units and name in table}
    return [
        {
            "name": name,
            "unit": units[name],
            "values": [float(f"{v:.10g}") if np.isfinite(v) else None for v in values],
        }
        for name, values in columns.items()
        if values.fillna(0).any() or (name in first and values.notna().any())
    ]


def _chart(study: Study, geography: Geography, results: _Results) -> dict[str, Any]:
    sites, frame = geography.sites, _frame(geography)
    together, number = by_site(sites), {name: index for index, name in enumerate(sites)}
    labels = {site: site_label(geography, site, names) for site, names in together.items()}
    regions = {region.name: index for index, region in enumerate(geography.regions)}
    ranks = results.table["rank"].dropna().to_dict()
    baseline = study.finance.baseline if study.finance and results.ranked_by == "npv" else None

    def best(names: list[str]) -> int | None:
        # The baseline is one variant at one place, whose NPV of 0 would hide that place's figures.
        ranked = [name for name in names if name in ranks and (name != baseline or len(names) == 1)]
        return number[min(ranked, key=ranks.__getitem__)] if ranked else None

    return {
        "size": frame.size.round(1).tolist(),
        "kmPerUnit": frame.km_per_unit,
        "graticule": list(frame.graticule()),
        "regions": outlines(geography.regions, frame, {s.region for s in together if s.region}),
        "variants": list(sites),
        "rankedBy": results.ranked_by,
        "baseline": baseline if baseline in sites else None,
        "places": [
            {
                "label": labels[site],
                "region": regions[site.region] if site.region else None,
                "at": _at(frame, *site.coordinates) if site.coordinates else None,
                "variants": [number[name] for name in names],
                "best": best(names),
            }
            for site, names in together.items()
        ],
        "choices": [
            {"label": label, "variants": [number[name] for name in names]}
            for label, names in choices(study, results.changes, sites, labels).items()
        ],
        "points": _points(study, geography, frame),
    }


def _at(frame: Frame, latitude: float, longitude: float) -> list[float]:
    return [round(float(each), 1) for each in frame.at(np.array([[longitude, latitude]]))[0]]


def _frame(geography: Geography) -> Frame:
    """Around all regions, places and points, unless the places would be lost in the regions."""

    def corners(names: set[str | None]) -> list[Floats]:
        regions = (region for region in geography.regions if region.name in names)
        return [outer for region in regions for outer, *_ in region.polygons]

    sites = geography.sites.values()
    spots = [np.array([site.coordinates[::-1]]) for site in sites if site.coordinates]
    spots += [np.array([[point.longitude, point.latitude]]) for point in geography.points]
    if not geography.regions:
        return Frame.around(np.vstack(spots), margin=0.14)
    needed = np.vstack([*spots, *corners({site.region for site in sites})])
    close = Frame.around(needed, margin=0.2)
    every: set[str | None] = {region.name for region in geography.regions}
    everything = np.vstack([needed, *corners(every)])
    whole = Frame.around(everything, margin=0.07)
    if whole.size_km.max() > _HEMISPHERE_KM:
        # The rim of such a map is much distorted, so the places belong in its middle.
        whole = Frame.around(everything, margin=0.03, centre=close.centre)
    return close if close.km_per_unit < _LEAST_SHARE_OF_BACKDROP * whole.km_per_unit else whole


def _points(study: Study, geography: Geography, frame: Frame) -> dict[str, Any] | None:
    if not study.map or not (settings := study.map.points):
        return None
    # The largest come first, so that they lie under the smaller ones.
    points = sorted(geography.points, key=lambda point: -(point.size or 0))
    return {
        "label": settings.label or settings.size_column or "Points",
        "rows": [
            {
                "name": point.name,
                "at": _at(frame, point.latitude, point.longitude),
                "size": point.size,
            }
            for point in points
        ],
    }


MAP = Section(
    "wattstack.report.sections.map",
    "variants",
    _build,
    queries=lambda study: {"variants": "FROM variants ORDER BY rowid"},
)
