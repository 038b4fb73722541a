"""aFRR and the whole German stack, on real prices. See docs/reference/validation.md."""

import numpy as np
import pandas as pd
import pytest
from afrr import booked, caveats
from pytest import approx
from studies import failed_checks, kpi

import wattstack

pytestmark = pytest.mark.real_data

BATTERY = {"type": "battery", "power_mw": 10, "energy_mwh": 20}
WAYS = ("up", "down")
CAPACITY = {f"afrr_{way}": {"price": f"{way}_fee"} for way in WAYS}
FCR = {"fcr": {"price": "fcr"}}
INTRADAY = {name: {"price": name} for name in ("ida1", "ida2", "ida3", "intraday")}


def called(**settings):
    return {
        f"afrr_{way}": {"price": f"{way}_fee", "activation": f"{way}_share"}
        | {"energy_price": f"{way}_price", **settings}
        for way in WAYS
    }


def german(test_data, start, end, markets, battery=None, method="history"):
    def read(file, column=None, **settings):
        return {"file": test_data / f"data/de/{file}.parquet", "column": column, **settings}

    series = {"spot": read("day_ahead"), "fcr": read("fcr"), "intraday": read("intraday_id_aep")}
    series |= {f"ida{k}": read("intraday_auction", f"ida{k}_eur_mwh") for k in (1, 2, 3)}
    for way in WAYS:
        series[f"{way}_fee"] = read("afrr_capacity", f"{way}_average_eur_mw_h")
        series[f"{way}_share"] = read("afrr_activation", f"{way}_mw", unit="pu", scale=1 / 2000)
        series[f"{way}_price"] = read("afrr_energy", f"{way}_eur_mwh")
    markets = {"day_ahead": {"price": "spot"}} | markets
    used = {value for market in markets.values() for value in market.values()}
    study = wattstack.Study(
        timezone="Europe/Berlin",
        start=start,
        end=end,
        series={name: given for name, given in series.items() if name in used},
        assets={"bess": BATTERY | (battery or {})},
        markets=markets,
        scenarios={"method": method},
        plan={"look_ahead_hours": 0},
    )
    result = wattstack.simulate(study)
    assert failed_checks(study, result) == []
    return result


def test_without_seeing_the_future_the_later_markets_add_to_the_capacities(test_data):
    """A fortnight of each half-year. benchmarks/german_stack.py runs whole years."""
    limit = {"cycles_per_week": 14}
    for start, end in (("2025-02-03", "2025-02-16"), ("2025-08-04", "2025-08-17")):
        capacities = german(test_data, start, end, FCR | CAPACITY, limit)
        stack = german(test_data, start, end, FCR | CAPACITY | INTRADAY, limit)

        assert kpi(stack, "income") > kpi(capacities, "income")
        assert kpi(stack, "cycles") <= 28 + 1e-6
        assert kpi(stack, "imbalance_mwh") == approx(0, abs=1e-2)


def test_with_foresight_the_capacities_earn_what_an_independent_model_does(test_data):
    result = german(test_data, "2025-04-01", "2025-06-30", FCR | CAPACITY, method="perfect")

    assert kpi(result, "income") == approx(814_073, rel=0.002)


def test_a_given_megawatt_earns_the_published_prices_on_the_activated_volumes(test_data):
    battery = {"energy_mwh": 1000, "trade": False}
    result = german(test_data, "2023-02-01", "2023-06-30", called(bid_mw=1), battery, "perfect")

    for market, item, fee, income, mwh in (
        ("afrr_up", "delivered", 40_809.13, 41_670.44, 128.39),
        ("afrr_down", "absorbed", 49_768.19, 14_813.26, -169.13),
    ):
        assert booked(result, market, "capacity") == approx(fee, abs=0.005)
        assert booked(result, market, item) == approx(income, abs=0.005)
        assert booked(result, market, item, "quantity") == approx(mwh, abs=0.005)


def test_optimised_energy_bids_earn_no_less_and_no_shortfall_goes_unreported(test_data):
    always, optimised = (
        german(test_data, "2023-01-01", "2023-06-30", called(energy_bid=bid))
        for bid in (None, "optimise")
    )

    assert kpi(optimised, "income") >= kpi(always, "income")
    for result in (always, optimised):
        calls, penalties = result.calls, result.ledger[result.ledger["item"] == "penalty"]
        missed_mwh = calls["called_mwh"] - calls["delivered_mwh"] - calls["absorbed_mwh"]
        assert kpi(result, "reserve_shortfall_mwh") == approx(missed_mwh.sum(), abs=1e-4)
        assert set(calls["time"][missed_mwh > 1e-5]) <= set(penalties["time"])
        assert ("reserve_shortfall" in caveats(result)) == (missed_mwh > 1e-5).any()


def test_a_british_battery_cycles_as_much_without_a_frequency_as_with_one(test_data):
    study = wattstack.load_study(test_data / "field/studies/gb_cycles.yaml")
    week = pd.read_parquet(test_data / "data/gb/frequency_2026_06.parquet").set_index("time")
    week.index -= np.timedelta64(104 * 7, "D")
    with_frequency = study.varied(study.variants["with_frequency"] | {"series.f": {"data": week}})
    expected, replayed = (
        kpi(wattstack.simulate(each), "cycles") for each in (study, with_frequency)
    )

    assert expected == approx(replayed, rel=0.2)
