"""The prices that a future year's simulation is given."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from futures import BATTERY, PRICE, project
from studies import ZONE, study

import wattstack
from wattstack.core.repricing import Repricing
from wattstack.engine.experiments.jobs import Packer
from wattstack.engine.freshness.digests import study_digest
from wattstack.engine.lifetime.future import Future
from wattstack.sources.ingest import ingest
from wattstack.sources.repriced import repriced
from wattstack.sources.series.samples import Samples
from wattstack.study.bands import stated_numbers
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_series, unpack_series

HOURS = pd.date_range("2023-01-01", "2024-12-31 23:00", freq="h", tz=ZONE)
SPOT = pd.Series(np.where(HOURS.hour < 12, 10.0, 50.0) + HOURS.day, HOURS)
"""On the 5th of a month it is 15 and then 55, with a mean of 35."""


def first_year(built):
    """The study of the first year of operation, on the first backtest year."""
    days = pd.Series(1, pd.DatetimeIndex(built.days).year).groupby(level=0).sum().to_dict()
    return next(Future(built, days, {}).lives[0].studies(None))[0]


def prices(future, day="2023-01-05", column="value"):
    """By market and setting, that day's prices as a worker receives them."""
    warehouse, day = Warehouse(), pd.Timestamp(day).date()
    for packed in Packer().pack(future).series:
        unpack_series(warehouse, packed)
    found = read_series(warehouse, future.series, future.calendar.steps(day))
    return {
        given.key: getattr(found[given.value], column)
        for given in future.inputs
        if isinstance(given.value, str)
    }


def at_six(future, *where):
    """At 06:00 and at 18:00."""
    return {key: pytest.approx([*own[[6, -6]]]) for key, own in prices(future, *where).items()}


def stacked(changes, spot=SPOT):
    series = {
        "spot": spot,
        "late": SPOT[HOURS.hour >= 12].reindex(HOURS) + 4,
        "system": SPOT + 20,
        "fees": SPOT * 0 + 8,
        "network": SPOT * 0 + 7,
    }
    markets = {
        "day_ahead": {"price": "spot"},
        "ida3": {"price": "late"},
        "imbalance": {"long_price": "spot", "short_price": "system"},
        "fcr": {"price": "fees", "energy": "paid", "energy_price": "spot"},
        "other": {"type": "reserve", "price": "fees"},
        "tariff": {"buy_price": "network", "sell_price": 5},
    }
    return first_year(project({"a": {"markets": changes}}, series=series, markets=markets))


def test_wholesale_prices_move_with_day_ahead_and_others_stay():
    future = stacked({"day_ahead": {"level": 2, "spread": 0.5}, "fcr": {"level": 0.25}})
    found = prices(future)

    # The mean of 35 doubles, and distances from it are halved.
    assert {key: [*own[[6, -6]].round(6)] for key, own in found.items() if key[0] != "ida3"} == {
        ("day_ahead", "price"): [60, 80],
        ("imbalance", "long_price"): [60, 80],
        ("imbalance", "short_price"): [70, 90],
        ("fcr", "energy_price"): [60, 80],
        ("fcr", "price"): [2, 2],
        ("other", "price"): [8, 8],
        ("tariff", "buy_price"): [7, 7],
    }
    # An afternoon's auction goes by the whole day's mean, and still has no morning.
    assert found["ida3", "price"][[6, -6]] == pytest.approx([np.nan, 82], nan_ok=True)
    assert future.markets["tariff"].sell_price == 5
    assert future.markets["imbalance"].long_price == future.markets["day_ahead"].price == "spot"


def test_a_markets_own_factor_replaces_that_of_day_ahead():
    imbalance = {"prices": {"short_price": {"spread": 3}}, "spread": 1}
    changes = {"day_ahead": {"level": 2, "spread": 0.5}, "imbalance": imbalance}
    found = at_six(stacked(changes | {"tariff": {"level": 2}}))

    assert found["day_ahead", "price"] == [60, 80]
    assert found["imbalance", "long_price"] == [70 - 20, 70 + 20]
    assert found["imbalance", "short_price"] == [70, 70 + 3 * 40]
    assert found["tariff", "buy_price"] == [14, 14]


def test_a_forecast_keeps_its_error_times_the_spread():
    spot = {"data": pd.DataFrame({"a": SPOT, "b": SPOT + 6}), "column": "a", "forecast_column": "b"}
    future = stacked({"day_ahead": {"level": 2, "spread": 0.5}}, spot)

    assert prices(future, column="forecast")["day_ahead", "price"][[6, -6]].tolist() == [63, 83]


def test_time_bands_stay_bands_and_factors_change_evenly():
    change = {"level": {2020: 1, 2040: 3}, "spread": {2010: 9, 2025: 0.5}}
    future = first_year(project({"a": {"markets": {"day_ahead": change}}}))

    assert stated_numbers(future.markets["day_ahead"].price) == pytest.approx([50, 70], abs=0.01)


def vendor(first=2030, last=2032):
    """Each price spells its own year, month, day and hour: 30.0105 + 6 on 5 January 2030."""
    hours = pd.date_range(f"{first}-01-01", f"{last}-12-31 23:00", freq="h", tz=ZONE)
    spelt = 100 * (hours.year % 100) + hours.hour + hours.month / 100 + hours.day / 10_000
    return pd.Series(spelt, hours)


@pytest.mark.slow
def test_a_curve_replaces_day_ahead_and_others_keep_their_distance_to_it():
    future = stacked({"day_ahead": {"curve": vendor()}})
    found, curve = at_six(future), np.array([3006.0105, 3018.0105])

    assert found["day_ahead", "price"] == [*curve]
    assert found["fcr", "energy_price"] == [*curve]
    assert found["imbalance", "short_price"] == [*curve + 20]
    assert found["tariff", "buy_price"] == [7, 7]
    # The clocks change on 26 March 2023, and on 31 March 2030.
    assert at_six(future, "2023-03-26")["day_ahead", "price"] == [3007.0326, 3018.0326]
    assert prices(future, "2023-03-31")["day_ahead", "price"][1:4].round().tolist() == [
        3001,
        3003,
        3003,
    ]


@pytest.mark.parametrize(
    ("settings", "day", "expected"),
    [
        ({"start": "2024-01-01", "end": "2024-12-31"}, "2024-02-29", 3106.0228),
        ({"start": "2024-01-01", "end": "2024-12-31"}, "2024-03-01", 3106.0301),
        ({"start": "2023-07-15", "end": "2024-07-14"}, "2023-07-15", 3106.0715),
        ({"start": "2023-07-15", "end": "2024-07-14"}, "2024-07-14", 3106.0714),
        # History is the year before, and never the year itself.
        ({"start": "2024-01-01", "end": "2024-12-31"}, "2023-12-31", 3006.1231),
        ({"start": "2023-07-15", "end": "2024-07-14"}, "2023-07-14", 55 - 40 + 9),
    ],
)
def test_a_curves_year_is_laid_on_the_backtest_by_date(settings, day, expected):
    built = project(
        {"a": {"markets": {"day_ahead": {"curve": vendor(last=2033)}}}},
        finance={"first_year": 2031},
        series={"spot": SPOT},
        markets={"day_ahead": {"price": "spot"}},
        **settings,
    )

    assert prices(first_year(built), day)["day_ahead", "price"][6] == pytest.approx(expected)


def test_a_short_curve_is_refused_unless_its_last_year_is_to_repeat(tmp_path):
    file = tmp_path / "vendor.csv"
    vendor(last=2030).rename("price").rename_axis("time").to_csv(file)

    def with_curve(market, **more):
        case = {"markets": {market: {"curve": {"file": str(file), **more}}}}
        return project({"a": case}, markets={"day_ahead": {"price": PRICE}, "fcr": {"price": 9}})

    for market in ("day_ahead", "fcr"):
        with pytest.raises(wattstack.InputError, match=rf"a.markets.{market}.curve.*2031.*last_y"):
            first_year(with_curve(market))
    built = with_curve("day_ahead", last_year=2030)
    before = study_digest(built)
    assert at_six(first_year(built))["day_ahead", "price"] == [3006.0105, 3018.0105]
    file.write_text(file.read_text().replace("3006.0105", "1"))
    assert study_digest(built) != before


def test_recorded_awards_do_not_reach_the_future():
    built = project(
        {"a": {}},
        series={"won": SPOT * 0},
        markets={"day_ahead": {"price": PRICE, "awarded_mw": "won"}},
    )

    assert first_year(built).markets["day_ahead"].awarded_mw is None


def test_money_does_not_change_what_is_simulated():
    built = project(
        {"a": {"markets": {"day_ahead": {"spread": 2}}}},
        battery={"ageing": {"calendar_life_years": 10}},
        series={"spot": SPOT},
        markets={"day_ahead": {"price": "spot"}},
    )

    def digest(changes):
        return Packer().digest(first_year(built.varied(changes)))

    money = {
        "finance.discount_rate": 0.1,
        "finance.cases.a.weight": 1,
        "assets.bess.capex_per_mwh": 5,
        "assets.bess.ageing.replacement_per_mwh": 7,
    }
    assert digest(money) == digest({})
    assert digest({"finance.cases.a.markets.day_ahead.spread": 2.1}) != digest({})
    assert digest({"assets.bess.ageing.calendar_life_years": 9}) != digest({})


def test_a_vendors_scenarios_and_finer_samples_change_with_the_price():
    halves = pd.date_range("2024-01-08", periods=48, freq="30min", tz=ZONE)
    price = pd.Series(np.arange(48.0), halves)
    forecast = {
        "data": pd.DataFrame({"a": price + 2, "b": price + 4}),
        "scenario_columns": ["a", "b"],
    }
    built = study(
        step_minutes=60,
        series={"spot": {"data": price, "forecast": forecast}},
        assets={"bess": BATTERY},
        markets={"day_ahead": {"price": "spot"}},
    )
    start_us, hour_us = halves[0].value // 1000, 3_600_000_000
    samples = Samples(start_us + np.arange(3) * hour_us // 2, np.zeros(3), np.arange(3.0), None)
    read = replace(ingest(built, "spot"), fine=samples)

    changed = repriced(read, Repricing(2, 100 * np.arange(24.0), start_us, hour_us))

    assert changed.fine.value.tolist() == [0, 2, 104]
    assert changed.series.issues.scenarios[:, 1].tolist() == [109, 113]
    assert changed.series.issues.value[1] == 111
