"""How far apart near-equal plans settle, on Dutch data for 2024.

    python benchmarks/noise.py FOLDER

FOLDER holds the Dutch data. Each study is run beside twins that differ only in what should not
matter: a battery that is larger by a millionth, and half the solver's gap.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import data_folder

import wattstack

TWINS = {
    "larger": {"assets.bess.energy_mwh": 4 * (1 + 1e-6)},
    "half the gap": {"plan.optimality_gap": 0.0005},
}
SPANS_DAYS = (3, 30, 366)


def studies(folder: Path) -> dict[str, wattstack.Study]:
    def file(name: str, **more: str) -> dict[str, Any]:
        return {"file": folder / f"{name}.parquet", **more}

    battery = wattstack.Study(
        timezone="Europe/Amsterdam",
        start="2024-01-01",
        end="2024-12-31",
        series={"spot": file("day_ahead")},
        assets={"bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4}},
        markets={"day_ahead": {"price": "spot"}},
    )
    fcr = {"series.fee": file("fcr"), "markets.fcr": {"price": "fee"}}
    site = {
        "series.long": file("imbalance", column="long_eur_mwh"),
        "series.short": file("imbalance", column="short_eur_mwh"),
        "series.sun": file("solar", column="actual_pu", forecast_column="forecast_pu"),
        "connections.grid": {"import_mw": 2.7, "export_mw": 1.4},
        "assets.roof": {"type": "solar", "capacity_mw": 3.8, "profile": "sun"},
        "markets.imbalance": {"long_price": "long", "short_price": "short"},
    }
    return {
        "day-ahead": battery,
        "day-ahead, perfect foresight": battery.varied({"scenarios.method": "perfect"}),
        "with FCR": battery.varied(fcr),
        "with solar, a limit and imbalance prices": battery.varied(site),
        "with all of those": battery.varied(fcr | site),
    }


def daily_income(study: wattstack.Study) -> "pd.Series[float]":
    ledger = wattstack.simulate(study).ledger
    return ledger.groupby("day")["amount"].sum()


def main() -> None:
    for name, study in studies(data_folder(__doc__)).items():
        own = daily_income(study)
        apart = pd.DataFrame({k: daily_income(study.varied(c)) - own for k, c in TWINS.items()})
        print(f"{name}: {own.sum():,.0f} EUR")
        for days in SPANS_DAYS:
            shares = apart.rolling(days).sum().abs().dropna().to_numpy() / (days * own.mean())
            print(
                f"  over {days} days, as a share of the mean income of as many: "
                f"95th percentile {np.quantile(shares, 0.95):.3%}, worst {shares.max():.3%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
