"""Moreno's Tables 2 and 3. benchmarks/moreno.py runs the whole quarter."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from studies import column, kpi, run

import wattstack

pytestmark = pytest.mark.real_data

MORENO = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "moreno.py"))
PEAK_WEEK = {"start": "2020-01-18", "end": "2020-01-24"}


def test_arbitrage_alone(test_data):
    prices = {"file": test_data / "data/gb/market_index.parquet", "column": "price_gbp_mwh"}
    result = run(
        timezone="Europe/London",
        currency="GBP",
        start="2012-01-01",
        end="2012-03-31",
        step_minutes=30,
        series={"spot": prices},
        assets={"bess": MORENO["BATTERY"] | {"soc_start": 0}},
        markets={"day_ahead": {"price": "spot"}},
        plan={"look_ahead_hours": 24},
    )

    # The paper has 295, and an independent model 295.55.
    assert kpi(result, "income") / 91 == pytest.approx(295.55, rel=1e-3)


@pytest.fixture(scope="module")
def week(test_data):
    @cache
    def simulate(services, inverter_mva=7.5):
        folder = test_data / "data" / "gb"
        study = MORENO["study"](folder, services, inverter_mva=inverter_mva, **PEAK_WEEK)
        return wattstack.simulate(study)

    return simulate


def test_stacked_beats_response_which_beats_arbitrage(week):
    stacked, response, arbitrage = (
        MORENO["battery_income_per_day"](week(name)) for name in ("all", "response", "arbitrage")
    )

    assert stacked > response > arbitrage > 0
    # 12 MW at 7 GBP for 5 · 5.5 + 2 · 9.5 hours is the most that response can earn.
    assert response <= 12 * 7 * 46.5 / 7


def test_reactive_power_adds_value(week):
    income = MORENO["battery_income_per_day"]

    assert income(week("all")) > income(week("all", None))
    assert kpi(week("all"), "overload_mwh") < kpi(week("all", None), "overload_mwh")


@pytest.mark.parametrize("inverter_mva", [7.5, None])
def test_no_overload_goes_unreported(week, inverter_mva):
    result = week("all", inverter_mva)
    town_mw, bess_mw = (column(result.deliveries, "power_mw", asset=a) for a in ("town", "bess"))
    spare_mvar = np.sqrt(inverter_mva**2 - bess_mw**2) if inverter_mva else 0
    town_mvar = -town_mw * np.sqrt(1 / MORENO["POWER_FACTOR"] ** 2 - 1)
    over_mva = np.hypot(town_mw + bess_mw, np.maximum(town_mvar - spare_mvar, 0)) - 34.5

    assert np.hypot(town_mw, town_mvar).max() == pytest.approx(41)
    reported_mwh = column(result.flows, "overload_mwh", connection="substation")
    assert reported_mwh == pytest.approx(0.5 * np.maximum(over_mva, 0), abs=1e-6)
