"""What a German battery earns in each market alone, and in all of them together.

    python benchmarks/german_stack.py FOLDER [CASE ...]

FOLDER holds `de`. A case may be a pattern, such as "2025-*". Incomes are in EUR per MW.
"""

import sys
import time
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from harness import data_folder

import wattstack

Markets = dict[str, dict[str, Any]]
POWER_MW, WAYS = 10, ("up", "down")
BATTERY = {"type": "battery", "power_mw": POWER_MW, "energy_mwh": 20, "cycles_per_week": 14}
DAY_AHEAD: Markets = {"day_ahead": {"price": "spot"}}
FCR: Markets = {"fcr": {"price": "fcr"}}
AUCTIONS: Markets = {name: {"price": name} for name in ("ida1", "ida2", "ida3")}
CONTINUOUS: Markets = {"intraday": {"price": "id_aep"}}


def afrr(**settings: str | None) -> Markets:
    """Both directions. "{}" in a setting stands for the direction."""
    own = {"price": "{}_fee"} | settings
    return {f"afrr_{way}": {k: v and v.format(way) for k, v in own.items()} for way in WAYS}


CALLS = {"activation": "{}_share", "energy_price": "{}_price"}
STACK = DAY_AHEAD | FCR | afrr() | AUCTIONS | CONTINUOUS
BY_YEAR = {
    "day-ahead": DAY_AHEAD,
    "fcr": FCR,
    "afrr": afrr(),
    "capacities": DAY_AHEAD | FCR | afrr(),
    "stack": STACK,
}
# Each has its first and last day, its markets, and a scenario method.
CASES: dict[str, tuple[str, str, Markets, str]] = {
    **{
        f"{year}-{name}-{method}": (f"{year}-01-01", f"{year}-12-31", markets, method)
        for year in (2024, 2025)
        for name, markets in BY_YEAR.items()
        for method in ("history", "perfect")
    },
    "2025-as-bid": (
        "2025-01-01",
        "2025-12-31",
        BY_YEAR["capacities"] | afrr(marginal_price="{}_top"),
        "history",
    ),
    **{
        f"2023-{name}": ("2023-01-01", "2023-06-30", DAY_AHEAD | FCR | own | CONTINUOUS, "history")
        for name, own in (
            ("always", afrr(**CALLS)),
            ("optimise", afrr(**CALLS, energy_bid="optimise")),
        )
    },
}


def settings_of(folder: Path, case: str) -> dict[str, Any]:
    start, end, markets, method = CASES[case]

    def read(file: str, column: str | None = None, **settings: Any) -> dict[str, Any]:
        return {"file": folder / "de" / f"{file}.parquet", "column": column, **settings}

    series = {"spot": read("day_ahead"), "fcr": read("fcr"), "id_aep": read("intraday_id_aep")}
    series |= {name: read("intraday_auction", f"{name}_eur_mwh") for name in AUCTIONS}
    for way in WAYS:
        series[f"{way}_fee"] = read("afrr_capacity", f"{way}_average_eur_mw_h")
        series[f"{way}_top"] = read("afrr_capacity", f"{way}_marginal_eur_mw_h")
        series[f"{way}_share"] = read("afrr_activation", f"{way}_mw", unit="pu", scale=1 / 2000)
        series[f"{way}_price"] = read("afrr_energy", f"{way}_eur_mwh")
    used = {value for market in markets.values() for value in market.values()}
    return {
        "timezone": "Europe/Berlin",
        "start": start,
        "end": end,
        "series": {name: given for name, given in series.items() if name in used},
        # Without an energy market its energy would be free, so it then only holds reserve.
        "assets": {"bess": BATTERY if "day_ahead" in markets else BATTERY | {"trade": False}},
        "markets": markets,
        "scenarios": {"method": method},
        "plan": {"look_ahead_hours": 0},
    }


def study_of(folder: Path, case: str) -> wattstack.Study:
    return wattstack.Study(**settings_of(folder, case))


def main() -> None:
    folder, patterns = data_folder(__doc__), sys.argv[2:] or ["*"]
    for case in (case for pattern in patterns for case in CASES if fnmatch(case, pattern)):
        began = time.process_time()
        kpis = (
            wattstack.simulate(study_of(folder, case)).kpis.groupby(["kpi", "scope"])["value"].sum()
        )
        incomes = ", ".join(f"{name} {x / POWER_MW:,.0f}" for name, x in kpis["income"].items())
        own = kpis.xs("portfolio", level="scope")
        print(
            f"{case}: {incomes}; {own['cycles']:.0f} cycles, "
            f"{own.get('imbalance_mwh', 0):.1f} MWh of imbalance, "
            f"{own['reserve_shortfall_mwh']:.2f} MWh short; "
            f"{time.process_time() - began:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
