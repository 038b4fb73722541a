"""Ledro's Tables 3 to 5, on Britain's national wind. Give the folder of British data."""

import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import wattstack

ZONE = "Europe/London"
THREE_DAYS, MONTH = ("2021-03-15", "2021-03-17"), ("2021-03-01", "2021-03-31")
PEAK_MW = 1300
SCRATCH = TemporaryDirectory()
BATTERY = {
    "type": "battery",
    "power_mw": 300,
    "energy_mwh": 600,
    "charge_efficiency": 0.9225,
    "discharge_efficiency": 0.9225,
}
SCENARIOS = {"method": "multipliers", "weights": [0.32, 0.4, 0.28]}
PLANS: dict[str, dict[str, Any]] = {
    "deterministic": {"method": "deterministic"},
    "two_stage": {},
    "with adjustments": {"adjustments": {}},
}


@cache
def known_prices(folder: Path) -> Path:
    """The paper knows the prices, and not the wind. So they are given as their own forecast."""
    prices, path = (
        pd.read_parquet(folder / "day_ahead.parquet"),
        Path(SCRATCH.name) / "spot.parquet",
    )
    prices.assign(known_gbp_mwh=prices["price_gbp_mwh"]).to_parquet(path)
    return path


def study(
    folder: Path,
    period: tuple[str, str],
    *,
    plan: str = "deterministic",
    export_mw: float | None = None,
    balancing: bool = False,
    seed: int = 0,
) -> wattstack.Study:
    wind = pd.read_parquet(folder / "wind_national.parquet").set_index("time").tz_convert(ZONE)
    scale = PEAK_MW / wind.loc[period[0] : period[1], ["actual_mw", "forecast_mw"]].max(axis=None)
    # Where the wind is taken as forecast, there is nothing to draw.
    spread = [1, 1] if plan == "deterministic" else [0.9, 1.1]
    return wattstack.Study(
        timezone=ZONE,
        currency="GBP",
        step_minutes=30,
        start=period[0],
        end=period[1],
        series={
            "spot": {
                "file": known_prices(folder),
                "column": "price_gbp_mwh",
                "forecast_column": "known_gbp_mwh",
            },
            "system": {"file": folder / "imbalance.parquet", "column": "long_gbp_mwh"},
            "wind": {
                "file": folder / "wind_national.parquet",
                "column": "actual_mw",
                "forecast_column": "forecast_mw",
                "scale": float(scale),
            },
        },
        connections={"grid": {"export_mw": export_mw}},
        assets={
            # Not a cap: the scenarios reach a tenth above the peak, as in the paper.
            "farm": {"type": "wind", "capacity_mw": 2 * PEAK_MW, "profile": "wind"},
            "bess": BATTERY | {"trade": not balancing},
        },
        markets={
            "day_ahead": {"price": "spot", "product_minutes": 30},
            "imbalance": {"price": "system"},
        },
        scenarios=SCENARIOS | {"ranges": {"spot": [1, 1], "wind": spread}, "seed": seed},
        plan=PLANS[plan],
        delivery={"policy": "balance" if balancing else "follow_plan"},
    )


def figures(folder: Path, period: tuple[str, str], **settings: Any) -> dict[str, float]:
    result = wattstack.simulate(study(folder, period, **settings))
    kpis = result.kpis.query("scope == 'portfolio'").set_index("kpi")["value"]
    price = result.series.query("name == 'spot'").set_index("time")["value"]
    battery_mw = result.plans.query("asset == 'bess'").set_index("time")["power_mw"]
    names = ["income", "imbalance_mwh", "clipped_mwh", "clipped_steps"]
    return {**kpis.reindex(names, fill_value=0), "battery": (battery_mw * price).sum() / 2}


def table(title: str, rows: dict[Any, dict[str, float]]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(1).to_string()}", flush=True)


if __name__ == "__main__":
    data = Path(sys.argv[1]).resolve()
    for days in (THREE_DAYS, MONTH):
        uses = {"trading": False, "balancing": True}
        table(f"Table 3, {days}", {k: figures(data, days, balancing=v) for k, v in uses.items()})
        for limit_mw in (PEAK_MW, 1100):
            rows = {name: figures(data, days, plan=name, export_mw=limit_mw) for name in PLANS}
            table(f"Table 4 at {limit_mw} MW", rows)
        limits_mw = range(PEAK_MW, 1601, 50)
        table(
            "Table 5",
            {mw: figures(data, days, plan="with adjustments", export_mw=mw) for mw in limits_mw},
        )
