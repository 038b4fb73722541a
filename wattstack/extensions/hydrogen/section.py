"""The report's section "Hydrogen": its price, what was made, and when making it pays."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, ByYear, Contents, Section, Year
from wattstack.report.figures import figure
from wattstack.report.periods import steps_by_period
from wattstack.report.sections.section_week import WeekPanel, week_data
from wattstack.report.sections.stored_steps import actual_days, delivered, joined, series_queries
from wattstack.report.steps import MAX_LINES, asset_colours
from wattstack.report.tables import Tile, amount_tile, measure_tiles, money
from wattstack.study.data import Input
from wattstack.study.markets.charges import Tariff
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.model import Study


def _electrolysers(study: Study) -> dict[str, Electrolyser]:
    return {name: each for name, each in study.parts_of(Electrolyser).items() if each.capacity_mw}


def _hydrogen_price(study: Study) -> Input:
    [(name, market)] = study.parts_of(Hydrogen).items()
    return next(given for given in market.inputs(name) if given.field == "price_per_kg")


def _power_prices(study: Study) -> dict[str, Input]:
    """The day-ahead price, or without one the tariffs' prices, by their name in the report."""
    auctions = study.parts_of(DayAhead).items()
    return {n: g for n, market in auctions for g in market.inputs(n) if g.field == "price"} or {
        f"{name}, {given.field.replace('_', ' ')}": given
        for name, tariff in study.parts_of(Tariff).items()
        for given in tariff.inputs(name)
        if given.value
    }


def _prices(study: Study) -> list[Input]:
    return [_hydrogen_price(study), *_power_prices(study).values()]


def _queries(study: Study) -> dict[str, str]:
    return series_queries(_prices(study)) if _electrolysers(study) else {}


class _Steps(NamedTuple):
    price_per_kg: Floats
    power_prices: dict[str, Floats]
    taken_mw: dict[str, Floats]


def _keep(study: Study, year: Year) -> _Steps | None:
    if not (electrolysers := _electrolysers(study)):
        return None
    days = list(actual_days(study, year, _prices(study)))

    def actual(given: Input) -> Floats:
        return np.concatenate([day[given.key] for day in days])

    return _Steps(
        actual(_hydrogen_price(study)),
        {name: actual(given) for name, given in _power_prices(study).items()},
        {name: -delivered(year, "power_mw", [name]) for name in electrolysers},
    )


def _price_tile(key: str, title: str, prices: Floats, unit: str, note: str) -> Tile:
    """The mean over time, with its range if it varies."""
    low, high = (figure(float(price), "") for price in (prices.min(), prices.max()))
    if low != high:
        note = f"On average, from {low} to {high}. {note}"
    return Tile(key, title, figure(float(prices.mean()), "").replace("-", "−"), unit, note)


def _kg_per_mwh(study: Study) -> float:
    """The mean over the electrolysers, weighted by their capacity."""
    each = _electrolysers(study).values()
    return float(np.average([e.kg_per_mwh for e in each], weights=[e.capacity_mw for e in each]))


def _price_remarks(study: Study, price_per_kg: Floats, power_prices: dict[str, Floats]) -> str:
    break_even = _kg_per_mwh(study) * price_per_kg
    return " ".join(
        f"‘{name}’ was below the break-even price {(price < break_even).mean():.0%} of the time, "
        f"and averaged {figure(float(price.mean()), '')} {study.currency}/MWh."
        for name, price in power_prices.items()
    )


def _tiles(contents: Contents, price_per_kg: Floats) -> Iterator[Tile]:
    study, totals, currency = contents.study, contents.totals, contents.study.currency
    electrolysers = _electrolysers(study)
    capacity_mw = sum(each.capacity_mw for each in electrolysers.values())
    kg_per_mwh = _kg_per_mwh(study)
    made_kg = totals[PORTFOLIO, "hydrogen_kg"]
    taken_mwh = sum(totals[name, "consumed_mwh"] for name in electrolysers)
    hours = len(price_per_kg) * study.step_minutes / 60

    yield _price_tile("price", "Hydrogen price", price_per_kg, f"{currency}/kg", "")
    break_even = kg_per_mwh * price_per_kg
    note = f"At {1000 / kg_per_mwh:.4g} kWh/kg."
    yield _price_tile("break-even", "Break-even power price", break_even, f"{currency}/MWh", note)
    note = f"From {money(taken_mwh)} MWh{', as simulated' * bool(study.meters)}."
    yield amount_tile("made", "Hydrogen made", made_kg, "kg", note)
    note = f"{taken_mwh / capacity_mw / hours:.1%} of the {hours:,.0f} hours."
    yield amount_tile("hours", "Full-load hours", taken_mwh / capacity_mw, "h", note)
    income = totals[_hydrogen_price(study).part, "income"]
    yield amount_tile("income", "Hydrogen sold", income, currency, "Before the cost of its power.")
    for cost in measure_tiles(contents, {"lcoh": "Cost of hydrogen"}):
        yield cost._replace(note=cost.note or "Levelised over the life: capex, opex and power.")


def _table(contents: Contents, price_per_kg: Floats) -> pd.DataFrame:
    """A row per electrolyser, if there are several."""
    totals, currency = contents.totals, contents.study.currency
    rows = [
        (
            name,
            figure(each.capacity_mw, "MW"),
            figure(each.kg_per_mwh * float(price_per_kg.mean()), ""),
            money(totals[name, "hydrogen_kg"]),
            money(totals[name, "consumed_mwh"] / each.capacity_mw),
        )
        for name, each in _electrolysers(contents.study).items()
    ]
    titles = ["Capacity (MW)", f"Break-even ({currency}/MWh)", "Made (kg)", "Full-load hours"]
    return pd.DataFrame(rows if rows[1:] else [], columns=["Electrolyser", *titles])


def _build(contents: Contents) -> dict[str, Any] | None:
    study = contents.study
    if not (electrolysers := _electrolysers(study)):
        return None
    years: list[_Steps] = contents.by_year["hydrogen"]
    price_per_kg = np.concatenate([year.price_per_kg for year in years])
    power_prices = joined([year.power_prices for year in years])
    taken_mw = joined([year.taken_mw for year in years])
    kg_per_hour = {name: mw * electrolysers[name].kg_per_mwh for name, mw in taken_mw.items()}
    if len(electrolysers) > MAX_LINES:
        taken_mw, kg_per_hour = (
            {"all electrolysers": np.sum([*each.values()], axis=0)}
            for each in (taken_mw, kg_per_hour)
        )
    rates = sorted({each.kwh_per_kg: each.kg_per_mwh for each in electrolysers.values()}.items())
    break_even = {
        "break-even" + f" at {kwh_per_kg:g} kWh/kg" * (len(rates) > 1): kg_per_mwh * price_per_kg
        for kwh_per_kg, kg_per_mwh in (rates[0], rates[-1])
    }
    prices, step_hours = power_prices | break_even, study.step_minutes / 60
    colours: dict[str, int | None] = dict.fromkeys(break_even)
    for name, given in _power_prices(study).items():
        colours[name] = [*study.settled_markets].index(given.part)
    panels = [
        WeekPanel("Power price", f"{study.currency}/MWh", 2, prices, colours=colours),
        WeekPanel("Power taken", "MW", 4, taken_mw, "stacked", asset_colours(study)),
    ]
    made = [
        {
            "name": name,
            "colour": asset_colours(study).get(name),
            "values": json_numbers(steps_by_period(contents, kg * step_hours)),
        }
        for name, kg in kg_per_hour.items()
        if kg.any()
    ]
    return {
        "tiles": list(_tiles(contents, price_per_kg)),
        "price_remarks": _price_remarks(study, price_per_kg, power_prices),
        "electrolysers": _table(contents, price_per_kg),
        "chart": {"made": made, "week": week_data(panels)},
    }


def register() -> None:
    package, by_year = "wattstack.extensions.hydrogen", ByYear(_queries, _keep)
    SECTIONS.add("hydrogen", Section(package, "income", _build, by_year=by_year))
