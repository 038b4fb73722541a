"""Measures the forecaster `ensemble` on real data. docs/reference/validation.md has a selection.

    python benchmarks/ensemble.py FOLDER [drivers] [de] [nl] [gb] [week] [bands] [YEAR ...]

FOLDER holds the German data in de/, the Dutch in nl/ and the British in gb/.
"""

import sys
import time
from typing import Any

import pandas as pd
from forecasts import BATTERY, PLACES, header, row, source, with_forecast
from harness import data_folder, kpis_of

import wattstack
from wattstack.scenarios.forecasters.ensemble.learners import fit_learners

Settings = dict[str, Any]

HOLIDAYS = {"de": "DE", "nl": "NL", "gb": "GB-ENG"}
LAST_DAYS = {
    ("de", 2023): "06-30",
    ("de", 2026): "08-22",
    ("nl", 2026): "01-31",
    ("gb", 2025): "11-16",
}
LAST_YEARS = {"de": 2026, "nl": 2026, "gb": 2025}
FUNDAMENTALS = ("load_mw", "solar_mw", "wind_onshore_mw", "wind_offshore_mw")
COLUMNS = ("perfect", "`regression`", "`ensemble`", "MAE", "CRPS", "coverage", "added seconds")


def years(first: int, last: int) -> list[int]:
    chosen = [int(word) for word in sys.argv[2:] if word.isdigit()]
    return [year for year in range(first, last + 1) if year in chosen or not chosen]


def run(place: str, year: int, **settings: Any) -> tuple["pd.Series[float]", float]:
    """A year's KPIs, and the seconds of processor time that it took with no fit made before."""
    period = {"start": f"{year}-01-01", "end": f"{year}-{LAST_DAYS.get((place, year), '12-31')}"}
    study = wattstack.Study(**PLACES[place], **period | settings)
    fit_learners.cache_clear()
    before = time.process_time()
    kpis = kpis_of(wattstack.simulate(study))
    return kpis, time.process_time() - before


def forecasters(place: str) -> list[Settings]:
    return [{}, {"forecaster": "ensemble", "holidays": HOLIDAYS[place]}]


def compare(case: str, place: str, year: int, drivers: Settings, spot: Any = None) -> None:
    """A row of shares of perfect foresight. Scores are the regression's, then the ensemble's."""
    prices = {"spot": spot or source(place, "day_ahead")}
    battery = {
        "assets": {"bess": BATTERY},
        "markets": {"day_ahead": {"price": "spot"}},
        "plan": {"look_ahead_hours": 0},
        # Hourly prices give the same results in hours, and sooner.
        "step_minutes": 15 if drivers or (year >= 2025 and place != "gb") else 60,
    }
    perfect, _ = run(place, year, series=prices, scenarios={"method": "perfect"}, **battery)
    (old, old_seconds), (new, new_seconds) = (
        run(
            place,
            year,
            series=prices | drivers,
            scenarios=each | {"drivers": [*drivers]},
            **battery,
        )
        for each in forecasters(place)
    )
    best = perfect["portfolio", "income"]
    shares = [f"{100 * k['portfolio', 'income'] / best:.1f} %" for k in (old, new)]
    row(
        case, f"{best:,.0f}", *shares, *scores(old, new, "spot"), f"{new_seconds - old_seconds:.0f}"
    )


def scores(old: "pd.Series[float]", new: "pd.Series[float]", name: str) -> list[str]:
    return [
        " → ".join(form.format(kpis[name, f"forecast_{kpi}"]) for kpis in (old, new))
        for kpi, form in (("mae", "{:.3g}"), ("crps", "{:.3g}"), ("coverage", "{:.2f}"))
    ]


def with_drivers() -> None:
    # Wind and solar are due only at 18:00. Here they stand in for a vendor's forecasts at noon.
    fundamentals = {name: {"forecast": source("de", "forecast", name)} for name in FUNDAMENTALS}
    exaa = {"exaa": source("de", "day_ahead_exaa", published_at="10:30")}
    header("Germany", *COLUMNS)
    for year in years(2023, 2025):
        compare(f"{year}, EXAA, load, wind, solar", "de", year, fundamentals | exaa)
    for year in years(2020, 2025):
        compare(f"{year}, load, wind, solar", "de", year, fundamentals)


def prices_alone(place: str) -> None:
    header(place.upper(), *COLUMNS)
    for year in years(2020, LAST_YEARS[place]):
        compare(str(year), place, year, {})


def from_a_week() -> None:
    """Years that start with seven days of history."""
    header("from a week of history", *COLUMNS)
    for year in years(2023, 2024):
        prices = pd.read_parquet(source("nl", "day_ahead")["file"]).set_index("time").iloc[:, 0]
        first = pd.Timestamp(f"{year - 1}-12-25", tz=PLACES["nl"]["timezone"])
        compare(f"NL {year}", "nl", year, {}, {"data": prices[first:]})


def bands() -> None:
    """The scenarios of series whose point forecast the ensemble leaves to the regression."""
    header("series", "MAE", "CRPS", "coverage")
    for place, year, kind, series in (
        ("nl", 2023, "wind", with_forecast("nl", "wind", gaps="previous_week")),
        ("nl", 2023, "solar", with_forecast("nl", "solar", gaps="previous_week")),
        ("gb", 2019, "load", source("gb", "substation")),
        ("nl", 2023, "fcr", source("nl", "fcr")),
    ):
        asset = {"type": kind, "profile": "it"} | ({} if kind == "load" else {"capacity_mw": 1})
        markets: Settings = {"day_ahead": {"price": 50}}
        if kind == "fcr":
            asset = BATTERY | {"power_mw": 2, "energy_mwh": 4}
            markets["fcr"] = {"price": "it", "bid_mw": 1}
        settings = {"series": {"it": series}, "assets": {"site": asset}, "markets": markets}
        old, new = (run(place, year, scenarios=each, **settings)[0] for each in forecasters(place))
        row(f"{place.upper()} {kind}, {year}", *scores(old, new, "it"))


TABLES = {
    "drivers": with_drivers,
    **{place: lambda place=place: prices_alone(place) for place in HOLIDAYS},
    "week": from_a_week,
    "bands": bands,
}

if __name__ == "__main__":
    data_folder(__doc__)
    named = [word for word in sys.argv[2:] if not word.isdigit()]
    if set(named) - set(TABLES):
        sys.exit(__doc__)
    for table in named or TABLES:
        TABLES[table]()
