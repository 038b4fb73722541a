"""The report's section "Curtailment orders": what was ordered off, and what became of it."""

from typing import Any

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.extensions.ordered_curtailment.settings import OrderedCurtailment, power_above_mw
from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, ByYear, Contents, Section, Year
from wattstack.report.periods import steps_by_period
from wattstack.report.sections.section_week import WeekPanel, week_data
from wattstack.report.sections.stored_steps import actual_days, delivered, joined, series_queries
from wattstack.report.steps import GREY, asset_colours
from wattstack.report.tables import Tile, amount_tile, money
from wattstack.study.data import Input
from wattstack.study.model import Study

_CURTAILED, _UNACCOUNTED = "curtailed", "lost or exported"
_MOST_TAKERS = 4
"""More assets than this are added up by type."""
_TRACE_MWH = 1e-4


def _inputs(name: str, orders: OrderedCurtailment, study: Study) -> list[Input]:
    parts = {name: orders, **orders.renewables(study)}
    return [given for own, part in parts.items() for given in part.inputs(own)]


def _takers(orders: OrderedCurtailment, study: Study) -> dict[str, list[str]]:
    """The assets behind the connection that can take power, by their name in the charts."""
    renewables = orders.renewables(study)
    names = [n for n in study.tree.assets_behind(orders.node(study)) if n not in renewables]
    found: dict[str, list[str]] = {}
    for name in names:
        shown = name if len(names) <= _MOST_TAKERS else f"all {study.assets[name].type}"
        found.setdefault(f"used by {shown}", []).append(name)
    return found


def _queries(study: Study) -> dict[str, str]:
    queries: dict[str, str] = {}
    for name, orders in study.parts_of(OrderedCurtailment).items():
        queries |= series_queries(_inputs(name, orders, study))
    return queries


def _keep(study: Study, year: Year) -> dict[str, dict[str, Floats]]:
    parts = study.parts_of(OrderedCurtailment)
    return {name: _fates_mw(name, orders, study, year) for name, orders in parts.items()}


def _fates_mw(name: str, orders: OrderedCurtailment, study: Study, year: Year) -> dict[str, Floats]:
    """By step, the parts into which the ordered power falls.

    What was used is shared among the assets in proportion to the power that each took.
    """
    days = list(actual_days(study, year, _inputs(name, orders, study)))
    ordered_mw = np.concatenate([orders.ordered_mw(name, study, day) for day in days])
    allowed_mw = np.concatenate([orders.allowed_mw(name, study, day) for day in days])
    used_mw = power_above_mw(delivered(year, "power_mw", orders.renewables(study)), allowed_mw)
    taken_mw = {
        label: np.maximum([-delivered(year, "power_mw", [each]) for each in assets], 0).sum(axis=0)
        for label, assets in _takers(orders, study).items()
    }
    all_taken_mw = sum(taken_mw.values(), np.zeros(len(used_mw)))
    share = np.minimum(ratio(used_mw, all_taken_mw), 1)
    return {
        **{label: share * mw for label, mw in taken_mw.items()},
        _UNACCOUNTED: np.maximum(used_mw - all_taken_mw, 0),
        _CURTAILED: np.maximum(ordered_mw - used_mw, 0),
    }


def _colours(orders: OrderedCurtailment, study: Study) -> dict[str, int]:
    """An asset has the colour that it has in the page's other charts."""
    places = asset_colours(study)
    by_label = {
        label: places.get(assets[0], places.get(f"all {study.assets[assets[0]].type}", 0))
        for label, assets in _takers(orders, study).items()
    }
    return by_label | {_UNACCOUNTED: GREY + 1, _CURTAILED: GREY}


def _tiles(
    name: str, orders: OrderedCurtailment, contents: Contents, fates_mw: dict[str, Floats]
) -> list[Tile]:
    study, totals = contents.study, contents.totals
    step_hours = study.step_minutes / 60
    ordered_mwh, used_mwh = totals[name, "ordered_mwh"], totals[name, "used_mwh"]
    available_mwh = sum(
        totals[asset, kpi]
        for asset in orders.renewables(study)
        for kpi in ("produced_mwh", "curtailed_mwh")
    )
    hours = np.count_nonzero(sum(fates_mw.values())) * step_hours
    ordered = f"In {hours:,g} h: {ordered_mwh / available_mwh:.1%} of what could have been made."
    uses = ", ".join(
        f"{money(mw.sum() * step_hours, beside=used_mwh)} {label.removeprefix('used ')}"
        for label, mw in fates_mw.items()
        if label != _CURTAILED
    )
    curtailed_mwh = max(ordered_mwh - used_mwh, 0)
    curtailed = f"{curtailed_mwh / ordered_mwh:.1%} of what was ordered off."
    tiles = [
        amount_tile("ordered", "Ordered off", ordered_mwh, "MWh", ordered),
        amount_tile("used", "Used on the site", used_mwh, "MWh", uses and f"{uses}."),
        amount_tile("curtailed", "Really curtailed", curtailed_mwh, "MWh", curtailed),
    ]
    if orders.use_price:
        note = f"At {orders.use_price:g} {study.currency}/MWh{', as metered' * bool(study.meters)}."
        paid = -totals[name, "income"]
        tiles.append(amount_tile("paid", "Paid for using it", paid, study.currency, note))
    return tiles


def _build(contents: Contents) -> dict[str, Any] | None:
    study, sites, charts = contents.study, list[dict[str, Any]](), list[dict[str, Any]]()
    step_hours = study.step_minutes / 60
    for name, orders in study.parts_of(OrderedCurtailment).items():
        if contents.totals[name, "ordered_mwh"] < _TRACE_MWH:
            sites.append({"connection": orders.node(study), "tiles": []})
            continue
        years = [year[name] for year in contents.by_year["ordered_curtailment"]]
        fates_mw = {
            label: mw
            for label, mw in joined(years).items()
            if mw.sum() * step_hours >= _TRACE_MWH or label == _CURTAILED
        }
        id_ = f"orders-{len(charts)}"
        tiles = _tiles(name, orders, contents, fates_mw)
        sites.append({"connection": orders.node(study), "tiles": tiles, "id": id_})
        colours = _colours(orders, study)
        periods = [
            {
                "name": label,
                "colour": colours[label],
                "values": json_numbers(steps_by_period(contents, mw * step_hours)),
            }
            for label, mw in fates_mw.items()
        ]
        panel = WeekPanel("Ordered off", "MW", 4, fates_mw, "stacked", colours)
        charts.append({"id": id_, "periods": periods, "week": week_data([panel])})
    return {"sites": sites, "chart": charts} if sites else None


def register() -> None:
    package, by_year = "wattstack.extensions.ordered_curtailment", ByYear(_queries, _keep)
    SECTIONS.add("ordered_curtailment", Section(package, "income", _build, by_year=by_year))
