"""Biggins's Tables 6.1 and 11.2, and a year of redispatch.

    python benchmarks/biggins.py FOLDER

FOLDER holds the British data.

The thesis gives neither its price slope nor its kWh per kg. Our slope comes from that month's
prices against national demand, and we take 55 kWh. The curtailed farm is Hornsea 1, scaled to 20
MW, with its accepted bids as the orders.
"""

import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from harness import BRITAIN, data_folder, kpis_of, print_table, read_data

import wattstack
from wattstack.engine.result import Result

JANUARY = {"start": "2019-01-01", "end": "2019-01-31"}
# The only month with many orders in which power cost less than its hydrogen, as in the thesis; and
# the month with the most orders.
CURTAILED_MONTHS = (
    {"start": "2021-02-01", "end": "2021-02-28"},
    {"start": "2022-09-01", "end": "2022-09-30"},
)
ROWS = {
    "base": (4, 0.9),
    "8 hours": (8, 0.9),
    "2 hours": (2, 0.9),
    "1 hour": (1, 0.9),
    "85 %": (4, 0.85),
    "95 %": (4, 0.95),
}
FARM = {"farm": {"type": "wind", "capacity_mw": 20, "profile": "wind"}}
STACK = {"stack": {"type": "electrolyser", "capacity_mw": 2, "min_load": 0.02}}


def battery(
    power_mw: float, energy_mwh: float, efficiency: float = 0.9, **more: Any
) -> dict[str, Any]:
    each_way = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    size = {"power_mw": power_mw, "energy_mwh": energy_mwh}
    return {"bess": {"type": "battery", **size, **each_way, "soc_min": 0.2, **more}}


CASES = {
    "no storage": {},
    "battery": battery(2, 8),
    "electrolyser": STACK,
    "both": battery(2, 8) | STACK,
}


def prices(folder: Path) -> dict[str, Any]:
    return {
        "spot": {"file": folder / "day_ahead.parquet"},
        "system": {"file": folder / "imbalance.parquet", "column": "long_gbp_mwh"},
    }


def supply_slope(folder: Path) -> float:
    """The month's price against volume, as in the thesis, with national demand as the volume."""
    both = (
        read_data(folder, "day_ahead")
        .join(read_data(folder, "demand_national"))
        .loc["2019-01"]
        .dropna()
    )
    return float(np.polyfit(both["load_mw"], both["price_gbp_mwh"], 1)[0])


def aggregator(folder: Path, row: str, slope: float, *, perfect: bool = False) -> Result:
    hours, efficiency = ROWS[row]
    study = wattstack.Study(
        **BRITAIN | JANUARY,
        series={"spot": prices(folder)["spot"]},
        assets=battery(300 / hours, 300, efficiency, soc_start=0.2),
        markets={"day_ahead": {"price": "spot", "price_slope_per_mw": slope}},
        scenarios={"method": "perfect"} if perfect else {"forecaster": "rolling_mean"},
        plan={"method": "deterministic", "look_ahead_hours": 0},
    )
    return wattstack.simulate(study)


def sensitivity(folder: Path, row: str, *, perfect: bool = False) -> dict[str, float]:
    """The thesis plans as a price taker, and settles at the moved prices."""
    slope = supply_slope(folder)
    taker, maker = (aggregator(folder, row, each, perfect=perfect) for each in (0, slope))
    unmoved = taker.ledger["amount"].sum()
    return {
        "taker, unmoved": unmoved,
        "taker, moved": unmoved - slope * (taker.bids["mw"] ** 2 * taker.bids["hours"]).sum(),
        "maker, moved": maker.ledger["amount"].sum(),
    }


def curtailed_farm(
    folder: Path, case: str, period: dict[str, str], method: str
) -> dict[str, float]:
    """Hornsea 1, before its accepted bids, scaled to 20 MW. Those bids are the orders."""
    farm = read_data(folder, "wind_hornsea1")
    ordered_mw = (-2 * farm["accepted_mwh"]).clip(0).fillna(0)
    in_mw = {"unit": "MW", "scale": 20 / 1218, "gaps": 0}
    study = wattstack.Study(
        **BRITAIN | period,
        series={
            **prices(folder),
            "wind": {"data": farm["actual_mw"] + ordered_mw, **in_mw},
            "orders": {"data": ordered_mw, **in_mw},
        },
        connections={"grid": {"export_mw": 22}},
        assets=FARM | CASES[case],
        markets={
            "day_ahead": {"price": "spot", "product_minutes": 30},
            "imbalance": {"price": "system"},
            "hydrogen": {"price_per_kg": 3.5},
            "ordered_curtailment": {"order": "orders", "use_price": 10},
        },
        scenarios={"method": method},
    )
    kpis = kpis_of(wattstack.simulate(study))
    ordered_mwh, used_mwh = (kpis["ordered_curtailment", k] for k in ("ordered_mwh", "used_mwh"))
    daily = kpis["portfolio", "income"] / kpis["portfolio", "days"]
    return {
        "income a day": daily,
        "ordered MWh": ordered_mwh,
        "used %": 100 * used_mwh / ordered_mwh,
    }


def real_time(folder: Path, year: int, **delivery: Any) -> dict[str, float]:
    study = wattstack.Study(
        **BRITAIN,
        start=f"{year}-01-01",
        end=f"{year}-12-31",
        series=prices(folder),
        assets={
            "bess": {"type": "battery", "power_mw": 50, "energy_mwh": 100, "wear_cost_per_mwh": 10}
        },
        markets={"day_ahead": {"price": "spot"}, "imbalance": {"price": "system"}},
        delivery=delivery,
    )
    began = time.process_time()
    kpis = kpis_of(wattstack.simulate(study))
    found = {name: kpis["portfolio", name] for name in ("income", "wear_cost", "cycles")}
    return found | {"CPU seconds": time.process_time() - began}


if __name__ == "__main__":
    data = data_folder(__doc__)
    print_table(
        f"Table 6.1, slope {supply_slope(data):.5f}", {r: sensitivity(data, r) for r in ROWS}
    )
    print_table("with perfect foresight", {"base": sensitivity(data, "base", perfect=True)})
    for days, way in product(CURTAILED_MONTHS, ("perfect", "history")):
        print_table(
            f"Table 11.2, {days}, {way}", {c: curtailed_farm(data, c, days, way) for c in CASES}
        )
    for each in (2019, 2024):
        policies = {
            "follow_plan": real_time(data, each),
            "next day": real_time(data, each, policy="redispatch"),
            "20 minutes": real_time(data, each, policy="redispatch", published_after_minutes=20),
        }
        print_table(f"Redispatch, {each}", policies)
