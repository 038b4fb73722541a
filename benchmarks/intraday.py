"""What trading at every gate earns, and how long a year of it takes.

    python benchmarks/intraday.py FOLDER [CASE ...]

FOLDER holds `de` and `nl`. Peak memory is that of the process, so name one case to see its own.
"""

import resource
import sys
import time
from pathlib import Path
from typing import Any

from harness import data_folder, kpis_of

import wattstack

AUCTIONS = {name: {"price": name, "cost_per_mwh": 0} for name in ("ida1", "ida2", "ida3")}
ID1 = {"ida1": AUCTIONS["ida1"], "intraday": {"price": "id1", "cost_per_mwh": 2}}
ID_AEP = AUCTIONS | {"intraday": {"price": "id_aep", "cost_per_mwh": 2}}
CURVES = {"day_ahead": {"price": "spot", "orders": "curves"}}
IMBALANCE = {"imbalance": {"price": "rebap"}}
BATTERY = {"type": "battery", "power_mw": 1, "energy_mwh": 2}
FARM = {"type": "wind", "capacity_mw": 10, "profile": "wind"}

# Each has a country, a year, an asset, its markets beside day-ahead, and a scenario method.
CASES: dict[str, tuple[str, int, dict[str, Any], dict[str, Any], str]] = {
    **{
        f"{name}-{method}": (country, year, BATTERY, markets, method)
        for name, country, year, markets in (
            ("auctions", "de", 2025, AUCTIONS),
            ("id-aep", "de", 2025, ID_AEP),
            ("2021", "de", 2021, ID1),
            ("2022", "de", 2022, ID1),
            ("dutch", "nl", 2025, AUCTIONS),
        )
        for method in ("history", "perfect")
    },
    "curves": ("de", 2025, BATTERY, CURVES, "history"),
    "wind": ("de", 2021, FARM, IMBALANCE, "history"),
    "wind-intraday": ("de", 2021, FARM, IMBALANCE | {"intraday": ID1["intraday"]}, "history"),
}


def study_of(folder: Path, case: str) -> wattstack.Study:
    country, year, asset, markets, method = CASES[case]
    markets = {"day_ahead": {"price": "spot"}} | markets

    def column(file: str, name: str) -> dict[str, Any]:
        return {"file": folder / country / f"{file}.parquet", "column": f"{name}_eur_mwh"}

    wind = {"column": "actual_pu", "forecast_column": "forecast_pu", "gaps": "previous_week"}
    series = {
        **{name: column("intraday_auction", name) for name in AUCTIONS},
        "spot": column("day_ahead", "price"),
        "id1": column("intraday_continuous", "id1"),
        "id_aep": column("intraday_id_aep", "id_aep"),
        "rebap": column("imbalance", "long"),
        "wind": {"file": folder / "nl" / "wind.parquet", **wind},
    }
    used = {asset.get("profile"), *(market["price"] for market in markets.values())}
    return wattstack.Study(
        timezone="Europe/Berlin",
        start=f"{year}-01-01",
        end=f"{year}-12-31",
        series={name: settings for name, settings in series.items() if name in used},
        assets={"asset": asset},
        markets=markets,
        scenarios={"method": method},
        plan={"look_ahead_hours": 0},
    )


if __name__ == "__main__":
    data = data_folder(__doc__)
    for name in sys.argv[2:] or CASES:
        began = time.process_time()
        kpis = kpis_of(wattstack.simulate(study_of(data, name)))
        seconds, peak_kb = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF)[2]
        print(
            f"{name}: {seconds:.0f} s of CPU, {peak_kb / 1e6:.2f} GB, "
            f"imbalance {kpis['portfolio', 'imbalance_mwh']:.1f} MWh\n  EUR:",
            kpis.xs("income", level="kpi").round().to_dict(),
            flush=True,
        )
