"""Incomes on real prices, against those of an independent model. See docs/validation.md."""

import pytest
from studies import kpi, run

pytestmark = pytest.mark.real_data

BATTERY = {"type": "battery", "power_mw": 1, "energy_mwh": 2}


@pytest.fixture
def dutch(test_data):
    def simulate(start, end, assets, markets=(), **settings):
        folder = test_data / "data" / "nl"
        series = {
            "spot": {"file": folder / "day_ahead.parquet"},
            "fcr_price": {"file": folder / "fcr.parquet"},
            "sun": {"file": folder / "solar.parquet", "column": "actual_pu"},
        }
        markets = {"day_ahead": {"price": "spot"}, **dict(markets)}
        return run(start=start, end=end, series=series, assets=assets, markets=markets, **settings)

    return simulate


@pytest.mark.parametrize(
    ("year", "look_ahead_hours", "income"),
    [(2024, 0, 80_103.39), (2024, 12, 84_171.54), (2025, 0, 92_001.60)],
)
def test_battery_on_dutch_day_ahead(dutch, year, look_ahead_hours, income):
    plan = {"look_ahead_hours": look_ahead_hours}
    result = dutch(f"{year}-01-01", f"{year}-12-31", {"bess": BATTERY}, plan=plan)

    assert kpi(result, "income") == pytest.approx(income, rel=1e-3)


def test_garroods_producer(dutch):
    assets = {
        "bess": {**BATTERY, "soc_min": 0.1, "soc_max": 0.9, "round_trip_efficiency": 0.95},
        "roof": {"type": "solar", "capacity_mw": 1.924, "profile": "sun"},
    }
    grid = {"grid": {"import_mw": 1.35, "export_mw": 0.692}}
    result = dutch("2025-10-01", "2025-12-31", assets, connections=grid)

    assert kpi(result, "income") == pytest.approx(29_381.67, rel=1e-3)


def test_day_ahead_stacked_with_optimised_fcr(dutch):
    assets = {"bess": {"type": "battery", "power_mw": 10, "energy_mwh": 20}}
    result = dutch("2024-01-01", "2024-12-31", assets, {"fcr": {"price": "fcr_price"}})

    assert kpi(result, "income") == pytest.approx(1_468_777.12, rel=1e-3)


def test_a_given_megawatt_of_fcr_through_2020(dutch):
    assets = {"bess": {**BATTERY, "power_mw": 1.25}}
    result = dutch("2020-01-01", "2020-12-31", assets, {"fcr": {"price": "fcr_price", "bid_mw": 1}})

    assert kpi(result, "income", "fcr") == pytest.approx(179_600.31, rel=1e-3)


def test_biggins_table_6_1_last_row(test_data):
    battery = {
        "type": "battery",
        "power_mw": 75,
        "energy_mwh": 300,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.9,
        "soc_min": 0.2,
        "soc_start": 0.2,
    }
    result = run(
        timezone="Europe/London",
        currency="GBP",
        start="2019-01-01",
        end="2019-01-31",
        series={"spot": {"file": test_data / "data" / "gb" / "day_ahead.parquet"}},
        assets={"bess": battery},
        markets={"day_ahead": {"price": "spot"}},
        scenarios={"method": "history", "forecaster": "rolling_mean", "window_days": 14},
        plan={"method": "deterministic"},
    )

    assert kpi(result, "income") == pytest.approx(135_870.71, rel=1e-3)
