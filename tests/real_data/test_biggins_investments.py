"""Biggins chapter 8 on British data. `-s` prints figures for docs/reference/validation.md.

The thesis's sites are not published, it only draws its DUoS rates, and it states no discount rate.
So the sites, the red rates and the discount rate here are ours.
"""

import pandas as pd
import pytest
from investments import swept

pytestmark = pytest.mark.real_data


def test_the_tariff_matters_more_than_the_site(test_data, tmp_path):
    def data(name, **more):
        return {"file": str(test_data / f"data/gb/{name}.parquet"), **more}

    # Table 8.1 at 0.78 GBP to the dollar.
    battery = {
        "type": "battery",
        "power_mw": 0.1,
        "energy_mwh": 0.1,
        "round_trip_efficiency": 0.81,
        "soc_min": 0.2,
        "grid_charging": False,
        "capex_per_mw": 156_000 * 0.78,
        "capex_per_mwh": 408_000 * 0.78,
        "opex_per_mw_year": 4400 * 0.78,
        "opex_per_mwh_year": 512.5 * 0.78,
    }
    bands = [
        {"days": "weekdays", "from": "16:00", "to": "19:00", "value": 20},
        {"days": "weekdays", "from": "07:00", "to": "23:00", "value": 3},
        {"value": 0.5},
    ]
    high = {"markets.duos.sell_price.0.value": 120}
    # The two sites share no day. So East England's 2021 also meets the prices of 2019.
    sun = pd.read_parquet(data("solar_east_england")["file"])
    sun.assign(time=sun["time"] - pd.Timedelta(days=731)).to_parquet(tmp_path / "moved.parquet")
    moved = {"series.sun.file": "moved.parquet"}
    east = {"series.sun": data("solar_east_england"), "start": "2020-10-01", "end": "2021-09-30"}
    rows = swept(
        tmp_path,
        ["income", "npv", "capex", "break_even_capex", "rank"],
        series={
            "spot": data("day_ahead"),
            "cashout": data("imbalance", column="long_gbp_mwh"),
            "sun": data("solar_devon"),
        },
        assets={"farm": {"type": "solar", "capacity_mw": 1, "profile": "sun"}, "bess": battery},
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"price": "cashout"},
            "duos": {"type": "tariff", "sell_price": bands},
        },
        scenarios={"method": "history"},
        plan={"method": "deterministic"},
        finance={
            "discount_rate": 0.06,
            "life_years": 10,
            "depreciation_years": 17,
            "baseline": "alone",
        },
        variants={
            "alone": {"assets.bess": None},
            "high": high,
            "east": moved,
            "east, high": moved | high,
            "east, own year": east,
            "high, half an hour": high | {"assets.bess.energy_mwh": 0.05},
            "high, two hours": high | {"assets.bess.energy_mwh": 0.2},
        },
    )

    npv = rows["npv"]
    assert npv["high"] - npv["base"] > abs(npv["east"] - npv["base"])
    # A higher red rate is worth at most one more full discharge on each of 261 weekdays.
    annuity = (1 - 1.06**-10) / 0.06
    assert 0 < npv["high"] - npv["base"] < 261 * 0.08 * 0.9 * 100 * annuity
    assert npv["base"] < 0
