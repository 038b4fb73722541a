"""Ledro's Tables 3 to 5, on Britain's national wind.

    python benchmarks/ledro.py FOLDER

FOLDER holds the British data.

The paper's farm is private, so national wind and its forecast are scaled to peak at 1,300 MW. A
fleet's errors last longer than one farm's, so a balancing battery is full or empty sooner. As in
the paper, plans know the prices but not the wind.
"""

from pathlib import Path
from typing import Any

from harness import BRITAIN, data_folder, kpis_of, print_table, read_data

import wattstack

THREE_DAYS, MONTH = ("2021-03-15", "2021-03-17"), ("2021-03-01", "2021-03-31")
PEAK_MW = 1300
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


def study(
    folder: Path,
    period: tuple[str, str],
    *,
    plan: str = "deterministic",
    export_mw: float | None = None,
    balancing: bool = False,
    seed: int = 0,
) -> wattstack.Study:
    wind = read_data(folder, "wind_national").tz_convert(BRITAIN["timezone"])
    scale = PEAK_MW / wind.loc[period[0] : period[1], ["actual_mw", "forecast_mw"]].max(axis=None)
    # Where the wind is taken as forecast, there is nothing to draw.
    spread = [1, 1] if plan == "deterministic" else [0.9, 1.1]
    # The paper knows the prices, and not the wind. So they are given as their own forecast.
    prices = read_data(folder, "day_ahead")
    return wattstack.Study(
        **BRITAIN,
        start=period[0],
        end=period[1],
        series={
            "spot": {
                "data": prices.assign(known_gbp_mwh=prices["price_gbp_mwh"]),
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
    kpis = kpis_of(result)["portfolio"]
    price = result.series.query("name == 'spot'").set_index("time")["value"]
    battery_mw = result.plans.query("asset == 'bess'").set_index("time")["power_mw"]
    names = ["income", "imbalance_mwh", "clipped_mwh", "clipped_steps"]
    return {**kpis.reindex(names, fill_value=0), "battery": (battery_mw * price).sum() / 2}


if __name__ == "__main__":
    data = data_folder(__doc__)
    for days in (THREE_DAYS, MONTH):
        uses = {"trading": False, "balancing": True}
        print_table(
            f"Table 3, {days}", {k: figures(data, days, balancing=v) for k, v in uses.items()}
        )
        for limit_mw in (PEAK_MW, 1100):
            rows = {name: figures(data, days, plan=name, export_mw=limit_mw) for name in PLANS}
            print_table(f"Table 4 at {limit_mw} MW", rows)
        limits_mw = range(PEAK_MW, 1601, 50)
        print_table(
            "Table 5",
            {mw: figures(data, days, plan="with adjustments", export_mw=mw) for mw in limits_mw},
        )
