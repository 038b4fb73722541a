"""A 50 MW / 100 MWh battery on day-ahead and all six Dynamic products, a year at a time.

    python benchmarks/dynamic.py FOLDER YEAR...

FOLDER holds the British data.
"""

import sys
import time
from pathlib import Path

from harness import BRITAIN, data_folder, kpis_of

import wattstack

PRODUCTS = ["dcl", "dch", "dml", "dmh", "drl", "drh"]


def year_of(folder: Path, year: int) -> None:
    response = {"file": folder / "dynamic_response.parquet"}
    series = {"spot": {"file": folder / "day_ahead.parquet"}}
    markets = {"day_ahead": {"price": "spot", "gate": "09:20"}}
    for name in PRODUCTS:
        series[f"{name}_price"] = {**response, "column": f"{name}_gbp_mw_h"}
        series[f"{name}_mw"] = {**response, "column": f"{name}_mw"}
        markets[name] = {"price": f"{name}_price", "cleared_mw": f"{name}_mw"}
    study = wattstack.Study(
        **BRITAIN,
        day_start="23:00",
        start=f"{year}-01-01",
        end=f"{year}-12-31",
        series=series,
        assets={"bess": {"type": "battery", "power_mw": 50, "energy_mwh": 100}},
        markets=markets,
    )
    began = time.process_time()
    result = wattstack.simulate(study)
    seconds, kpis = time.process_time() - began, kpis_of(result)
    held = result.calls.pivot(index="time", columns="market", values="held_mw")
    cleared = result.series.pivot(index="time", columns="name", values="value").reindex(held.index)
    over = sum((held[p] > 0.2 * cleared[f"{p}_mw"].fillna(0) + 1e-6).sum() for p in PRODUCTS)
    print(
        f"{year}: {seconds:.0f} s of CPU, worst gap {result.days['optimality_gap'].max():.2%}, "
        f"slack {kpis['portfolio', 'slack_mwh']:.1f} MWh, "
        f"shortfall {kpis['portfolio', 'reserve_shortfall_mwh']:.1f} MWh, "
        f"{over} half-hours above the market share\n  thousand GBP:",
        (kpis.xs("income", level="kpi") / 1000).round().to_dict(),
        flush=True,
    )


if __name__ == "__main__":
    data = data_folder(__doc__)
    for argument in sys.argv[2:]:
        year_of(data, int(argument))
