"""The report's tables, as text."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import plain
from wattstack.report.contents import Contents
from wattstack.report.figures import figure
from wattstack.study.loading.variants import as_text
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.valuation.comparing.per_mw import incomes_per_mw, per_mw_unit, rated_mw, rated_years
from wattstack.valuation.measures import payback
from wattstack.valuation.rules import KPI_RULES, product_kpis
from wattstack.valuation.years import describe_years

Totals = Mapping[tuple[str, str], float]

_MEASURES = {
    "npv": "NPV",
    "irr": "IRR",
    "payback_years": "Payback",
    "capex": "Capex",
    "break_even_capex": "Break-even capex",
    "lcoe": "Cost of energy",
}
_FLOWS = {
    "imported_mwh": "Imported (MWh)",
    "exported_mwh": "Exported (MWh)",
    "peak_import_mw": "Peak import (MW)",
    "peak_export_mw": "Peak export (MW)",
    "hours_at_limit": "At a limit (h)",
    "overload_mwh": "Overload (MWh)",
    "exceedances": "Exceedances",
    "longest_exceedance_hours": "Longest (h)",
}
_FLOWS_AS_READ = {
    "metered_overload_mwh": "Overload with the readings (MWh)",
    "metered_exceedances": "Exceedances with the readings",
}
_RESERVE_ITEMS = {
    "capacity": "Capacity",
    "delivered": "Energy up",
    "absorbed": "Energy down",
    "penalty": "Penalties",
}
_CALLED = {
    "delivered_mwh": "Up (MWh)",
    "absorbed_mwh": "Down (MWh)",
    "reserve_shortfall_mwh": "Shortfall (MWh)",
}

_MOST_VARIANT_BARS = 50


class Tile(NamedTuple):
    key: str
    title: str
    text: str
    unit: str = ""
    note: str = ""


def money(value: float, beside: float = 0) -> str:
    """Format money, with cents only if it and the amount `beside` it are below 100."""
    decimals = 2 if 0 < max(abs(round(value, 2)), beside) < 100 else 0
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def amount_tile(key: str, title: str, value: float, unit: str, note: str = "") -> Tile:
    if math.isnan(value):
        return Tile(key, title, "none", note=note)
    if unit in ("share", "years"):
        text = f"{value:.1%}" if unit == "share" else f"{value:.1f}"
        return Tile(key, title, text.replace("-", "−"), unit.replace("share", ""), note)
    if unit == "times":
        return Tile(key, title, f"{value:.2f}".replace("-", "−"), "×", note)
    return Tile(key, title, money(value), unit, note)


def measure_tiles(contents: Contents, titles: Mapping[str, str]) -> list[Tile]:
    return [
        amount_tile(kpi, titles[kpi], value, unit, note)
        for kpi, value, unit, note in contents.valuation.itertuples(index=False)
        if kpi in titles
    ]


def measures(contents: Contents) -> list[Tile]:
    added = {kpi: rule.title for kpi, rule in KPI_RULES.items() if rule.title}
    tiles = []
    for tile in measure_tiles(contents, _MEASURES | added):
        tiles += _paybacks(contents, tile) if tile.key == "payback_years" else [tile]
    return tiles


def _paybacks(contents: Contents, undiscounted: Tile) -> list[Tile]:
    finance = contents.study.finance
    assert finance is not None
    _, years, unit, reason = payback(contents.cash_flows["discounted"].to_numpy())
    note = f"At {finance.discount_rate * 100:g}%. {reason}".strip()
    return [
        undiscounted._replace(note=f"Not discounted. {undiscounted.note}".strip()),
        amount_tile("discounted_payback_years", "Discounted payback", years, unit, note),
    ]


class Bar(NamedTuple):
    """A row of a table of bars. `left`, `width` and `zero` are percentages of the bars' column."""

    name: str
    text: str
    colour: int
    left: float
    width: float
    zero: float


def _bars(rows: list[tuple[str, str, int, float]]) -> list[Bar]:
    """Scale rows of a name, a text, a colour and a value."""
    values = [0.0, *(value for *_, value in rows)]
    low, scale = min(values), 100 / (max(values) - min(values) or 1)
    return [
        Bar(name, text, colour, (min(value, 0) - low) * scale, abs(value) * scale, -low * scale)
        for name, text, colour, value in rows
    ]


def market_bars(study: Study, totals: Totals) -> list[Bar]:
    incomes = {name: totals.get((name, "income"), 0.0) for name in study.settled_markets}
    largest = max(map(abs, incomes.values()))
    return _bars(
        [
            (name, money(income, beside=largest), colour, income)
            for colour, (name, income) in enumerate(incomes.items())
        ]
    )


def sweep_bars(sweep: Mapping[str, Any]) -> list[Bar]:
    """The figure that ranks the variants, for the best of them. Empty if none has one but zero."""
    summary, values, unit = sweep["summary"], sweep["values"], sweep["unit"]
    if not any(values):
        return []
    valued = [k for k, value in enumerate(values) if value is not None]
    best = sorted(valued, key=lambda k: float(summary["rank"][k] or "inf"))[:_MOST_VARIANT_BARS]
    return _bars(
        [
            (
                summary["variant"][k],
                figure(values[k], unit).replace("-", "−"),
                int(summary["result"][k] == "best"),
                values[k],
            )
            for k in sorted(best)
        ]
    )


def market_figures(contents: Contents, totals: Totals) -> pd.DataFrame:
    """By market, the income per MW and year, and what was traded. Empty if there is neither."""
    study, outcome = contents.study, contents.outcome
    per_mw = incomes_per_mw(study, outcome, rated_years(study, outcome))
    scopes = [*study.settled_markets, PORTFOLIO]

    def over_period(kpi: str) -> dict[str, float]:
        return {scope: totals[scope, kpi] for scope in scopes if (scope, kpi) in totals}

    columns = {
        f"Income ({study.currency})": over_period("income"),
        f"Income ({per_mw_unit(study)})": per_mw,
        "Traded (MWh)": over_period("traded_mwh"),
        f"Trading costs ({study.currency})": over_period("trading_cost"),
    }
    table = {
        title: [money(own[s], max(map(abs, own.values()))) if s in own else "" for s in scopes]
        for title, own in columns.items()
        if own
    }
    return pd.DataFrame({"Market": [*scopes[:-1], "Total"], **table} if len(table) > 1 else {})


def market_note(contents: Contents) -> str:
    study, sentences = contents.study, []
    if years := rated_years(study, contents.outcome):
        assets = study.written_assets.values()
        kinds = {"batteries" if a.type == "battery" else a.type for a in assets}
        sentences.append(
            f"Per MW and year is {describe_years(years)}, over the {plain(rated_mw(study))} MW of "
            f"{' and '.join(sorted(kinds))}."
        )
    if study.traded_markets[1:]:
        sentences.append(
            "A later market trades around what the earlier ones hold, so its income is not what "
            "it would earn alone."
        )
    if contents.outcome.by_year("traded_mwh"):
        sentences.append("Traded adds sales and purchases. Income is net of trading costs.")
    return " ".join(sentences)


def reserve_figures(contents: Contents) -> pd.DataFrame:
    """A column per reserve: its income by ledger item, and what it held and was called for."""
    study, ledger, columns = contents.study, contents.ledger, {}
    titles = [f"{title} ({study.currency})" for title in (*_RESERVE_ITEMS.values(), "Income")]
    for name in study.parts_of(Reserve):
        booked = ledger[ledger["market"] == name].groupby("item")["amount"].sum()
        amounts = [*(booked.get(item, 0.0) for item in _RESERVE_ITEMS), booked.sum()]
        calls = contents.calls[contents.calls["market"] == name]
        steps = sum(len(year.day) for year in contents.years)
        columns[name] = [
            *(money(amount, max(map(abs, amounts))) for amount in amounts),
            figure(calls["held_mw"].sum() / steps, "MW"),
            *(figure(calls[column].sum(), "") for column in _CALLED),
        ]
    table = pd.DataFrame(columns, [*titles, "Held on average (MW)", *_CALLED.values()])
    if not contents.calls[list(_CALLED)].to_numpy().any():
        of_calls = [
            f"{_RESERVE_ITEMS[item]} ({study.currency})" for item in ("delivered", "absorbed")
        ]
        table = table.drop(index=[*of_calls, *_CALLED.values()])
    return table.reset_index(names="Reserve", allow_duplicates=True) if columns else pd.DataFrame()


def sites(contents: Contents, totals: Totals) -> pd.DataFrame:
    """A row per connection, with everything behind it."""
    study, rows = contents.study, []
    booked = contents.ledger.groupby("scope")["amount"].sum()
    asset_titles = {
        "produced_mwh": "Produced (MWh)",
        "curtailed_mwh": "Curtailed (MWh)",
        "consumed_mwh": "Consumed (MWh)",
        **{kpi: KPI_RULES[kpi].title for kpi in product_kpis()},
        "charged_mwh": "Charged (MWh)",
        "discharged_mwh": "Discharged (MWh)",
    }
    for name in study.connections:
        behind = study.tree.assets_behind(name)
        row = {"Site": name, "Assets": ", ".join(behind)}
        for kpi, title in (_FLOWS | (_FLOWS_AS_READ if study.meters else {})).items():
            unit = "MW" if kpi.endswith("_mw") else "spells" if kpi.endswith("exceedances") else ""
            row[title] = figure(totals.get((name, kpi), 0), unit)
        if totals.get((PORTFOLIO, "clipped_mwh")):
            row["Clipped (MWh)"] = figure(totals.get((name, "clipped_mwh"), 0), "")
        if study.restrictions:
            row["Restricted (h)"] = figure(totals.get((name, "restricted_hours"), 0), "")
        if study.tree.lossy:
            row["Conversion losses (MWh)"] = figure(totals.get((name, "lost_mwh"), 0), "")
        for kpi, title in asset_titles.items():
            if totals.get((PORTFOLIO, kpi)):
                own = [totals.get((asset, kpi), 0.0) for asset in behind]
                row[title] = figure(sum(own), "")
        within = [each for each in study.connections if name in study.tree.upwards(each)]
        if booked.index.isin([*study.connections, *study.assets]).any():
            amount = booked[booked.index.isin([*within, *behind])].sum()
            row[f"Booked here ({study.currency})"] = money(amount)
        rows.append(row)
    table = pd.DataFrame(rows)
    if not 0 < len(rows) <= 4:
        return table
    return table.set_index("Site").T.reset_index(names="Site", allow_duplicates=True)


def cash_flows(contents: Contents) -> pd.DataFrame:
    flows = contents.cash_flows
    names = sorted(flows.columns[1:], key=lambda name: name in ("cash_flow", "discounted"))
    kept = [name for name in names if flows[name].any() or name == "cash_flow"]
    columns = {name.replace("_", " ").capitalize(): flows[name].map(money) for name in kept}
    return pd.DataFrame({"Year": flows["year"].astype(str), **columns})


def assumptions(study: Study) -> pd.DataFrame:
    """The settings as given. Files and sources are left out, because they may be private."""
    written, rows = study.written, []

    def shown(value: Any) -> str:
        if isinstance(value, list | tuple) and any(isinstance(each, dict) for each in value):
            return f"[{', '.join(map(shown, value))}]"
        return f"({listed(value)})" if isinstance(value, dict) else as_text(value)

    def listed(block: Any) -> str:
        return ", ".join(f"{key}: {shown(value)}" for key, value in (block or {}).items())

    for section in ("connections", "assets", "markets"):
        rows += [(name, listed(part)) for name, part in (written.get(section) or {}).items()]
    methods: dict[str, dict[str, Any]] = {
        "scenarios": {"method": study.scenarios.method},
        "plan": {"method": study.plan.method, "look_ahead_hours": study.plan.look_ahead_hours},
        "delivery": {"policy": study.delivery.policy},
    }
    rows += [(key, listed(own | (written.get(key) or {}))) for key, own in methods.items()]
    if study.finance:
        rows.append(("finance", listed(written["finance"])))
    return pd.DataFrame(rows, columns=["Part", "Settings"])
