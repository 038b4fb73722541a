"""The reference model against arithmetic, and the product against the reference model."""

import ast
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import reference_model
from pytest import approx
from recorded_cases import REFERENCE
from recordings import build_study
from reference_model import STUDIES, Site, backtest, incomes
from studies import kpi

import wattstack


def one_day(usual_price, special_prices=None, fcr_price=0):
    prices = [(special_prices or {}).get(hour, usual_price) for hour in range(24)]
    columns = {"price": prices, "expected_price": prices, "fcr_price": fcr_price}
    hours = pd.date_range("2024-01-08", periods=24, freq="h", tz="Europe/Amsterdam")
    return pd.DataFrame({**columns, "hours": 1, "sun_pu": 0}, hours)


def test_a_day_of_arbitrage_pays_for_losses_in_both_directions():
    site = Site(power_mw=1, energy_mwh=1, efficiency=0.9, soc_start=0)

    earned = incomes(site, one_day(50, {3: 20, 18: 100}))

    # Buying 1 MWh at 20 stores 0.9. The last 0.1 takes 0.1 / 0.9 at 50. It sells 0.9 at 100.
    assert earned == approx({"day_ahead": -20 - 50 / 9 + 90, "fcr": 0})


def test_a_full_battery_cannot_burn_power_by_going_both_ways_at_once():
    site = Site(power_mw=1, energy_mwh=1, efficiency=0.9, soc_start=1)

    assert incomes(site, one_day(50, {0: -100}))["day_ahead"] == approx(0, abs=1e-6)


def test_fcr_is_bid_in_whole_megawatts_with_headroom():
    site = Site(power_mw=3, energy_mwh=6, fcr_mw=(0, 3))

    # 3 MW / 1.25 = 2.4, so 2 MW are held for 24 hours at 10.
    assert incomes(site, one_day(50, fcr_price=10)) == approx({"day_ahead": 0, "fcr": 480})


def test_the_reference_model_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse(Path(reference_model.__file__).read_text(encoding="utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}

    assert imported == {"argparse", "dataclasses", "highspy", "math", "pandas", "pathlib"}


# The Dutch weeks have clock changes, negative prices, and the changes of product length.
WEEKS = {
    "dutch_2024": ("2024-03-25", 21),
    "dutch_2024_look_ahead": ("2024-10-14", 21),
    "dutch_2025": ("2025-09-20", 21),
    "garrood_producer": ("2025-10-18", 14),
    "optimised_fcr_2024": ("2024-03-25", 14),
    "given_fcr_2020": ("2020-06-22", 21),
    "biggins_table_6_1": ("2019-01-01", 31),
    "ledro_battery": ("2021-03-15", 14),
}


@pytest.mark.real_data
@pytest.mark.parametrize("name", STUDIES)
def test_the_product_earns_what_the_reference_model_does(name, test_data):
    start, days = WEEKS[name]
    case, folder = replace(REFERENCE[name], start=start, days=days), test_data / "data"

    result = wattstack.simulate(build_study(case, folder))
    expected = backtest(replace(STUDIES[name], start=start, end=case.end), folder)

    # The product stops within its default gap of 0.1 %.
    assert kpi(result, "income") == approx(sum(expected.values()), rel=1e-3)
