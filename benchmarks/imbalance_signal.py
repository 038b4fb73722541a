"""What a Dutch battery earns by following a made-up signal, for docs/reference/validation.md.

    python benchmarks/imbalance_signal.py FOLDER

FOLDER holds the Dutch data in nl/. As each quarter-hour begins, the signal gives that quarter's
real imbalance prices plus one normal error.
"""

import time
from typing import Any

import numpy as np
import pandas as pd
from harness import data_folder, kpis_of

import wattstack

FIRST, LAST = "2024-10-01", "2024-12-31"
ERRORS_PER_MWH = (300, 100, 0)
SIDES = ("long", "short")


def signal(prices: pd.DataFrame, side: str, error_per_mwh: float) -> dict[str, Any]:
    errors = np.random.default_rng(0).normal(0, error_per_mwh, len(prices))
    rows = {"time": prices["time"], "issued": prices["time"]}
    data = pd.DataFrame({**rows, "value": prices[f"{side}_eur_mwh"] + errors})
    return {"data": data, "issue_column": "issued", "made_up": True}


def measure(name: str, error_per_mwh: float | None = None, **delivery: Any) -> None:
    folder, began = data_folder(__doc__) / "nl", time.process_time()
    prices = pd.read_parquet(folder / "imbalance.parquet").reset_index()
    series: dict[str, Any] = {"spot": {"file": folder / "day_ahead.parquet"}}
    for side in SIDES:
        series[side] = {"file": folder / "imbalance.parquet", "column": f"{side}_eur_mwh"}
        if error_per_mwh is not None:
            series[side]["forecast"] = signal(prices, side, error_per_mwh)
    study = wattstack.Study(
        timezone="Europe/Amsterdam",
        start=FIRST,
        end=LAST,
        series=series,
        assets={"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}},
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
        },
        delivery=delivery,
    )
    kpis = kpis_of(wattstack.simulate(study))
    cells = (
        name,
        f"{kpis['portfolio', 'income']:,.0f}",
        f"{kpis['bess', 'cycles']:,.0f}",
        f"{kpis['short', 'forecast_mae']:.0f}" if error_per_mwh is not None else "",
        f"{time.process_time() - began:.0f}",
    )
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    print("| the battery knows | income, EUR | cycles | `forecast_mae` | CPU, s |")
    print("|---|---|---|---|---|")
    measure("nothing: `follow_plan`")
    measure("prices from the next day's noon", policy="redispatch")
    measure("each price as its quarter ends", policy="redispatch", published_after_minutes=0)
    for error in ERRORS_PER_MWH:
        measure(f"a signal with an error of {error} EUR/MWh", error, policy="redispatch")
