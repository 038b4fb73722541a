"""Measures what the forecasts earn on real data. docs/reference/validation.md has a selection.

    python benchmarks/forecasts.py FOLDER [nl] [gb] [wind] [others]

FOLDER holds the Dutch data in nl/, the German in de/, and the British in gb/.
"""

import sys
from typing import Any

import pandas as pd
from harness import data_folder, kpis_of

import wattstack

Settings = dict[str, Any]

BATTERY = {"type": "battery", "power_mw": 1, "energy_mwh": 2}
PLACES = {
    "nl": {"timezone": "Europe/Amsterdam", "currency": "EUR"},
    "de": {"timezone": "Europe/Berlin", "currency": "EUR"},
    "gb": {"timezone": "Europe/London", "currency": "GBP"},
}
# Each driver's file, and the years that it covers.
DRIVERS = {
    "nl": {"solar": range(2018, 2026), "wind": range(2018, 2026)},
    "gb": {"wind_national": range(2021, 2025)},
}
LAST_DAYS = {("gb", 2025): "2025-11-16"}
BASELINES = {
    "yesterday": {"forecaster": "rolling_mean", "window_days": 1},
    "14-day mean": {"forecaster": "rolling_mean"},
    "28-day mean": {"forecaster": "rolling_mean", "window_days": 28},
}
PLAN_METHODS = ("deterministic", "two_stage", "scenario_average")


def source(place: str, name: str, column: str | None = None, **settings: Any) -> Settings:
    path = data_folder(__doc__) / place / f"{name}.parquet"
    return {"file": path, "column": column, **settings}


def with_forecast(place: str, name: str, **settings: Any) -> Settings:
    return source(place, name, "actual_pu", forecast_column="forecast_pu", **settings)


def kpis(place: str, year: int, **settings: Any) -> "pd.Series[float]":
    end = LAST_DAYS.get((place, year), f"{year}-12-31")
    study = wattstack.Study(**PLACES[place], start=f"{year}-01-01", end=end, **settings)
    return kpis_of(wattstack.simulate(study))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: object) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def battery(place: str, year: int, scenarios: Settings) -> "pd.Series[float]":
    drivers = {name: with_forecast(place, name) for name in scenarios.get("drivers", ())}
    return kpis(
        place,
        year,
        series={"spot": source(place, "day_ahead", gaps="previous_week"), **drivers},
        assets={"bess": BATTERY},
        markets={"day_ahead": {"price": "spot"}},
        scenarios=scenarios,
        plan={"look_ahead_hours": 0},
    )


def shares(place: str) -> None:
    """A battery's share of perfect foresight's income, and in brackets the price's rMAE."""
    currency = PLACES[place]["currency"]
    header("year", f"perfect, {currency}", *BASELINES, "`regression`", "with drivers")
    for year in range(2017, 2026):
        perfect = battery(place, year, {"method": "perfect"})["portfolio", "income"]
        drivers = [name for name, years in DRIVERS[place].items() if year in years]
        forecasts = [*BASELINES.values(), {}, *([{"drivers": drivers}] if drivers else [])]
        cells = [
            f"{100 * k['portfolio', 'income'] / perfect:.1f} % ({k['spot', 'forecast_rmae']:.2f})"
            for k in (battery(place, year, scenarios) for scenarios in forecasts)
        ]
        row(year, f"{perfect:,.0f}", *cells, *([] if drivers else ["–"]))


def wind_farm(place: str, year: int, scenarios: Settings, method: str) -> "pd.Series[float]":
    unit = f"{PLACES[place]['currency'].lower()}_mwh"
    series = {
        "spot": source(place, "day_ahead"),
        "long": source(place, "imbalance", f"long_{unit}"),
        "short": source(place, "imbalance", f"short_{unit}"),
    }
    if place == "nl":
        series["wind"] = with_forecast(place, "wind", gaps="previous_week")
    else:
        series["wind"] = source(place, "wind_hornsea1", "actual_pu", gaps="previous_week")
        series["national"] = with_forecast(place, "wind_national")
        scenarios = scenarios or {"drivers": ["national"]}
    return kpis(
        place,
        year,
        series=series,
        connections={"grid": {"export_mw": 5, "import_mw": 2}},
        assets={
            "farm": {"type": "wind", "capacity_mw": 10, "profile": "wind"},
            "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4},
        },
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
        },
        scenarios=scenarios,
        plan={"method": method},
    )


def wind() -> None:
    """Income, and in brackets the imbalance, of 10 MW of wind and a battery behind 5 MW."""
    header("case", "perfect", *(f"`{method}`" for method in PLAN_METHODS))
    for place, year in (("nl", 2021), ("nl", 2023), ("nl", 2024), ("gb", 2022), ("gb", 2023)):
        perfect = wind_farm(place, year, {"method": "perfect"}, "deterministic")
        runs = [wind_farm(place, year, {}, method)["portfolio"] for method in PLAN_METHODS]
        cells = [f"{runs[0]['income']:,.0f}"]
        cells += [f"{100 * (k['income'] / runs[0]['income'] - 1):+.2f} %" for k in runs[1:]]
        cells = [f"{c} ({k['imbalance_mwh']:,.0f} MWh)" for c, k in zip(cells, runs, strict=True)]
        case = f"{place.upper()} {year}, {PLACES[place]['currency']}"
        row(case, f"{perfect['portfolio', 'income']:,.0f}", *cells)


def others() -> None:
    """The rMAE of reserve prices, loads and renewables."""
    header("series", "year", "`rolling_mean`", "`regression`", "with drivers")
    for kind, place, name, column, year, driver in (
        ("fcr", "nl", "fcr", None, 2023, None),
        ("fcr", "nl", "fcr", None, 2024, None),
        ("afrr_up", "de", "afrr_capacity", "up_average_eur_mw_h", 2025, None),
        ("afrr_down", "de", "afrr_capacity", "down_average_eur_mw_h", 2025, None),
        ("fcr", "gb", "dynamic_response", "dcl_gbp_mw_h", 2024, None),
        ("load", "gb", "substation", None, 2018, None),
        ("load", "gb", "household", None, 2013, None),
        ("solar", "gb", "solar_devon", None, 2018, None),
        ("wind", "gb", "wind_hornsea1", "actual_pu", 2023, "wind_national"),
    ):
        series, markets = {name: source(place, name, column)}, {"day_ahead": {"price": 50}}
        if kind in ("fcr", "afrr_up", "afrr_down"):
            asset = {"type": "battery", "power_mw": 2, "energy_mwh": 4}
            markets[kind] = {"price": name, "bid_mw": 1}
        else:
            asset = {"type": kind, "profile": name} | ({} if kind == "load" else {"capacity_mw": 1})
            series[name]["gaps"] = "previous_week"
        forecasts = [{"forecaster": "rolling_mean"}, {}]
        if driver:
            series[driver] = with_forecast(place, driver)
            forecasts.append({"drivers": [driver]})
        settings = {"series": series, "assets": {"it": asset}, "markets": markets}
        runs = [kpis(place, year, scenarios=each, **settings) for each in forecasts]
        cells = [f"{k[name, 'forecast_rmae']:.2f}" for k in runs]
        label = kind if "afrr" in kind else name
        row(f"{place.upper()} {label}", year, *cells, *([] if driver else ["–"]))


TABLES = {"nl": lambda: shares("nl"), "gb": lambda: shares("gb"), "wind": wind, "others": others}

if __name__ == "__main__":
    data_folder(__doc__)
    chosen = sys.argv[2:] or list(TABLES)
    if set(chosen) - set(TABLES):
        sys.exit(__doc__)
    for table in chosen:
        TABLES[table]()
