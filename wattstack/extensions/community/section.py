"""The report's section "The homes": their bills, their tariff and the whole of their batteries."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.wording import counted
from wattstack.extensions.community.bills import home_bills
from wattstack.extensions.community.home_battery import HomeBattery
from wattstack.extensions.community.replay import Replay, replay_queries, replay_year
from wattstack.extensions.community.settings import AGGREGATOR, KILO, Community
from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, ByYear, Contents, Section, Year
from wattstack.report.figures import figure
from wattstack.report.sections.section_week import WeekPanel, week_data
from wattstack.report.sections.stored_steps import delivered, joined
from wattstack.report.tables import Tile, amount_tile, money
from wattstack.study.model import Study

_BILLS = {
    "bill_without_battery": "Bill without a battery",
    "bill": "Bill with its battery",
    "payback": "Payback",
    "net_bill": "Bill less payback",
    "saving": "Saving by the battery",
    "unshared_bill": "Bill if nothing were shared",
    "gain": "Gain from sharing",
}
_OWN, _TRADED = "the homes' own share", "the aggregator's share"
_MOST_BARS = 30
_POWER_NOTE = (
    "This is only the aggregator's share of the batteries. The homes' own share and their meters "
    "are under ‘All homes together’."
)


def _queries(study: Study) -> dict[str, str]:
    for name, community in study.parts_of(Community).items():
        return replay_queries(name, community, study)
    return {}


def _keep(study: Study, year: Year) -> Replay | None:
    """The homes' year, with the lines of the share that the aggregator trades."""
    for name, community in study.parts_of(Community).items():
        before = year.earlier[-1] if year.earlier else None
        replay, models = (
            replay_year(name, community, study, year, before),
            study.parts_of(HomeBattery),
        )
        replay.lines["traded_mw"] = delivered(year, "power_mw", models)
        replay.lines["traded_mwh"] = delivered(year, "soc_mwh", models)
        return replay
    return None


def _bills(name: str, community: Community, contents: Contents, replay: Replay) -> pd.DataFrame:
    """The columns of `_BILLS` that are known, and that say something of these homes."""
    bills = home_bills(name, community, contents.ledger, replay.bare_bills)
    bills["unshared_bill"] = replay.unshared_bills
    bills["gain"] = bills["unshared_bill"] - bills["net_bill"]
    if not any(community.batteries(contents.study.assets)):
        return bills[["bill_without_battery"]].assign(bill_without_battery=bills["bill"])
    idle = [] if community.home_share < 1 else ["payback", "net_bill"]
    return bills.drop(columns=["home", *idle]).dropna(axis="columns")


def _tiles(bills: pd.DataFrame, community: Community, contents: Contents) -> Iterator[Tile]:
    currency, mean = contents.study.currency, bills.mean()
    paid = bills[next(key for key in ("net_bill", "bill", "bill_without_battery") if key in bills)]
    note = f"{'After payback. ' * ('payback' in bills)}From {money(paid.min())} to "
    yield amount_tile("bill", "Mean bill", paid.mean(), currency, f"{note}{money(paid.max())}.")
    if "saving" in bills:
        note = f"Without one, the mean bill is {money(mean['bill_without_battery'])}."
        yield amount_tile("saving", "Mean saving by a battery", mean["saving"], currency, note)
    if "gain" in bills:
        worse = int((bills["gain"] < -0.005).sum())
        note = (
            "Against running all of the battery itself. "
            f"{counted(worse, 'home is', 'homes are')} worse off, of {len(bills):,}."
        )
        yield amount_tile("gain", "Mean gain from sharing", mean["gain"], currency, note)
    if "payback" in bills:
        kept = -contents.totals.get((AGGREGATOR, "income"), 0.0) / len(bills)
        note = f"Per home. It pays back {community.payback_share * 100:g}% of its profit."
        yield amount_tile("kept", "The aggregator keeps", kept, currency, note)


def _bill_table(bills: pd.DataFrame, currency: str) -> pd.DataFrame:
    figures = bills.agg(["mean", "min", "median", "max"]).T
    rows = [(_BILLS[str(key)], *map(_cents, row)) for key, row in figures.iterrows()]
    titles = [f"Per home ({currency})", "Mean", "Lowest", "Median", "Highest"]
    return pd.DataFrame(rows, columns=titles)


def _cents(amount: float) -> str:
    return figure(amount, "").replace("-", "−")


def _spread(bills: pd.DataFrame, *keys: str) -> dict[str, Any] | None:
    """How many homes lie in each range of these columns, or None if all homes are alike."""
    shown = bills[[key for key in keys if key in bills]].round(2)
    if not (shown.nunique() > 1).any():
        return None
    edges = np.histogram_bin_edges(shown, min(len(bills), _MOST_BARS))
    lines = [
        {"name": _BILLS[key].lower(), "values": np.histogram(shown[key], edges)[0].tolist()}
        for key in shown.columns
    ]
    return {"edges": json_numbers(edges), "lines": lines}


def _tariff_table(
    name: str, contents: Contents, lines: dict[str, Floats], homes: int
) -> pd.DataFrame:
    currency, ledger, columns = contents.study.currency, contents.ledger, {}
    for title, item, sign, price in (
        ("Homes pay", "import", -1, lines["buy_price"]),
        ("Homes get", "export", 1, lines["sell_price"]),
    ):
        rows = ledger[(ledger["market"] == name) & (ledger["item"] == item)]
        amount, mwh = sign * rows["amount"].sum(), contents.totals[name, f"{item}ed_mwh"]
        prices = np.fmin.reduce(price), np.fmax.reduce(price), amount / mwh if mwh else np.nan
        columns[title] = [*map(_cents, (*prices, KILO * mwh / homes, amount / homes))]
    titles = [f"{what} price ({currency}/MWh)" for what in ("Lowest", "Highest", "Mean")]
    titles += ["Energy per home (kWh)", f"Amount per home ({currency})"]
    return pd.DataFrame(columns, titles).reset_index(names="")


def _battery_table(name: str, community: Community, contents: Contents) -> pd.DataFrame:
    """Cycles are the energy discharged over the size, as everywhere in the report."""
    models, totals = contents.study.parts_of(HomeBattery), contents.totals
    fleet_mw = sum(model.costed_mw for model in models.values())
    fleet_mwh = sum(model.fleet_mwh for model in models.values())
    own_mwh = totals[name, "discharged_mwh"]
    traded_mwh = sum(totals[model, "discharged_mwh"] for model in models)
    columns = {
        title: [
            figure(share, "share"),
            money(KILO * share * fleet_mw),
            money(KILO * share * fleet_mwh),
            money(KILO * discharged_mwh),
            figure(discharged_mwh / (share * fleet_mwh), "cycles"),
        ]
        for title, share, discharged_mwh in (
            ("Homes' own", community.home_share, own_mwh),
            ("Aggregator's", 1 - community.home_share, traded_mwh),
            ("Whole", 1, own_mwh + traded_mwh),
        )
        if share
    }
    titles = ["Share", "Power (kW)", "Energy (kWh)", "Discharged (kWh)", "Cycles"]
    return pd.DataFrame(columns, titles).reset_index(names="")


def _panels(
    community: Community, contents: Contents, lines: dict[str, Floats]
) -> Iterator[WeekPanel]:
    study, share = contents.study, community.home_share
    prices = {"homes pay": lines["buy_price"], "homes get": lines["sell_price"]}
    yield WeekPanel("Tariff", f"{study.currency}/MWh", 2, prices)
    meters = {"without batteries": -KILO * lines["net_load_mw"]}
    models = study.parts_of(HomeBattery).values()
    if models and share:
        meters["with their own share"] = KILO * (lines["battery_mw"] - lines["net_load_mw"])
    yield WeekPanel("Homes' meters", "kW", 1, meters)
    if not models:
        return

    def shares(own: Floats, traded: str) -> dict[str, Floats]:
        both = ((_OWN, share, own), (_TRADED, 1 - share, lines[traded]))
        return {title: KILO * values for title, size, values in both if size}

    floor_mwh = share * sum(model.soc_min * model.fleet_mwh for model in models)
    yield WeekPanel("Batteries", "kW", 1, shares(lines["battery_mw"], "traded_mw"))
    stored_kwh = shares(floor_mwh + lines["stored_mwh"], "traded_mwh")
    if len(stored_kwh) > 1:
        stored_kwh["whole"] = stored_kwh[_OWN] + stored_kwh[_TRADED]
    yield WeekPanel("Stored", "kWh", 1, stored_kwh, "levels")


def _build(contents: Contents) -> dict[str, Any] | None:
    study = contents.study
    if not (communities := study.parts_of(Community)):
        return None
    [(name, community)] = communities.items()
    years: list[Replay] = contents.by_year["community"]
    lines = joined([year.lines for year in years])
    left_out = contents.step_days[np.isnan(lines["buy_price"])]
    bills = _bills(name, community, contents, years[-1])
    has_batteries = bool(study.parts_of(HomeBattery))
    paid = "net_bill" if "net_bill" in bills else "bill"
    return {
        "homes": counted(len(bills), "home"),
        "days": counted(len(contents.days), "day"),
        "since": None if left_out.empty else left_out.max().date() + ONE_DAY,
        "tiles": list(_tiles(bills, community, contents)),
        "bills": _bill_table(bills, study.currency),
        "tariff": _tariff_table(name, contents, lines, len(bills)),
        "batteries": _battery_table(name, community, contents) if has_batteries else None,
        "power_note": _POWER_NOTE,
        "chart": {
            "bills": _spread(bills, paid, "bill_without_battery"),
            "savings": _spread(bills, "saving", "gain"),
            "week": week_data(_panels(community, contents, lines)),
        },
    }


def register() -> None:
    package, by_year = "wattstack.extensions.community", ByYear(_queries, _keep)
    SECTIONS.add("community", Section(package, "income", _build, by_year=by_year))
