"""Britain's response services on real prices and frequency."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from studies import column, kpi, run

pytestmark = pytest.mark.real_data

BRITISH = {"timezone": "Europe/London", "day_start": "23:00", "currency": "GBP"}
# Hours of energy, and opposite power.
SERVICES = {"dc": (0.25, 0.1), "dm": (0.5, 0.2), "dr": (1, 0.4)}
PRODUCTS = [service + side for service in SERVICES for side in "lh"]


@pytest.mark.parametrize(
    ("product", "mw", "energy_mwh", "monthly_prices", "million"),
    [
        (
            "ffr_dynamic",
            84,
            92,
            [6.16, 6.6, 7.51, 5.09, 6.06, 5.04, 4.15, 5.27, 6.28, 5.78, 14.3, 14.3],
            5.31,
        ),
        (
            "ffr_static",
            108,
            59,
            [1.59, 1.1, 1.39, 3.125, 3.63, 3.9, 3.55, 3.61, 3.57, 3.85, 0, 0],
            2.3,
        ),
    ],
)
def test_marshalls_availability_fees(product, mw, energy_mwh, monthly_prices, million):
    battery = {"type": "battery", "power_mw": mw, "energy_mwh": energy_mwh}
    battery["soc_start"] = 0.5 if product == "ffr_dynamic" else 1
    price = [{"months": month, "value": p} for month, p in enumerate(monthly_prices, 1)]
    result = run(
        **BRITISH,
        start="2019-01-01",
        end="2019-12-31",
        step_minutes=60,
        assets={"bess": battery},
        markets={product: {"price": price, "bid_mw": mw, "energy_price": 0}},
    )

    assert kpi(result, "income") / 1e6 == approx(million, abs=0.02)


def test_the_blackout_of_2019_triggers_static_ffr_for_thirty_minutes(test_data):
    result = run(
        **BRITISH,
        start="2019-08-09",
        step_minutes=5,
        series={"hertz": {"file": test_data / "data" / "gb" / "frequency_2019_08_09.parquet"}},
        assets={"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}},
        markets={"ffr_static": {"price": 3, "bid_mw": 1, "frequency": "hertz", "energy_price": 40}},
    )

    called = result.calls[result.calls["delivered_mwh"] > 0]
    # From 15:52:45 to 16:22:45, in steps of 300 seconds.
    assert called["time"].iloc[0] == pd.Timestamp("2019-08-09 15:50", tz="UTC")
    assert called["delivered_mwh"].to_numpy() * 3600 == approx([135, *[300] * 5, 165])


def dynamic(test_data, start, end, **settings):
    folder = test_data / "data" / "gb"
    series = {"spot": {"file": folder / "day_ahead.parquet"}}
    markets = {"day_ahead": {"price": "spot", "gate": "09:20"}}
    for name in PRODUCTS:
        file = {"file": folder / "dynamic_response.parquet"}
        series[f"{name}_price"] = {**file, "column": f"{name}_gbp_mw_h"}
        series[f"{name}_mw"] = {**file, "column": f"{name}_mw"}
        markets[name] = {"price": f"{name}_price", "cleared_mw": f"{name}_mw"}
    assets = {"bess": {"type": "battery", "power_mw": 50, "energy_mwh": 100}}
    return run(
        **BRITISH,
        start=start,
        end=end,
        step_minutes=30,
        series=series,
        assets=assets,
        markets=markets,
        **settings,
    )


@pytest.mark.parametrize(
    ("start", "end"),
    [("2022-05-03", "2022-05-08"), ("2024-10-25", "2024-10-27"), ("2024-11-15", "2024-11-16")],
)
def test_six_dynamic_products_stay_within_the_rules(test_data, start, end):
    result = dynamic(
        test_data, start, end, scenarios={"method": "history"}, plan={"look_ahead_hours": 12}
    )
    held = result.calls.pivot(index="time", columns="market", values="held_mw")
    cleared = result.series.pivot(index="time", columns="name", values="value").loc[held.index]

    assert held.to_numpy().max() > 0
    for name in PRODUCTS:
        assert (held[name] <= 0.2 * cleared[f"{name}_mw"].fillna(0) + 1e-6).all()
    if start < "2023":
        assert not held.loc[:"2022-05-05 21:30", ["dml", "dmh"]].to_numpy().any()
        assert (sum(held[f"{s}l"] + held[f"{s}h"] > 0 for s in SERVICES) <= 1).all()

    # A full call of everything in one direction, from either end of every step.
    soc_mwh = column(result.deliveries, "soc_mwh")
    base_mw = column(result.deliveries, "power_mw") - 2 * column(result.deliveries, "reserve_mwh")
    for side, other, way in (("l", "h", 1), ("h", "l", -1)):
        power_mw = sum(
            held[s + side] + (start >= "2024-11-15") * share * held[s + other]
            for s, (_, share) in SERVICES.items()
        )
        energy_mwh = sum(hours * held[s + side] for s, (hours, _) in SERVICES.items())
        assert (way * base_mw + power_mw <= 50 + 1e-5).all()
        for level_mwh in (soc_mwh, np.append(50, soc_mwh[:-1])):
            room_mwh = level_mwh * 0.9**0.5 if way > 0 else (100 - level_mwh) / 0.9**0.5
            assert (energy_mwh <= room_mwh + 1e-5).all()
