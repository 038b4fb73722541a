"""Tariffs, grid fees, fees, subsidies and overload: in the plan, in delivery and in the ledger."""

import numpy as np
import pytest
from days import bess, hourly, hours, megawatts, one_day, run_days, solar
from pytest import approx
from studies import column, kpi, run, series, study

from wattstack import InputError

SHOP = {"shop": {"type": "load", "profile": "meter"}}


def without_exchange(**settings):
    [day] = run_days(study(step_minutes=60, **settings))
    return day


def test_a_tariff_alone_makes_a_battery_keep_the_sun_for_the_evening():
    day = without_exchange(
        series={"sun": series(hours(0, {12: 1})), "meter": megawatts(hours(0, {19: 1}))},
        assets={**bess(soc_start=0), **solar(2), **SHOP},
        markets={"tariff": {"buy_price": 300, "sell_price": 50}},
    )

    # Of 2 MWh, one is stored for the load and one sold at 50.
    assert day.did("bess")[[12, 19]] == approx([-1, 1])
    assert day.income() == approx(50)


def test_a_tariff_adds_to_day_ahead_unless_storage_is_exempt():
    def income(exempt):
        tariff = {"buy_price": 60, "exempt_storage": exempt}
        return one_day(
            hours(50, {20: 100}),
            series={"meter": megawatts(hours(0, {3: 1}))},
            assets={**bess(soc_start=0), **SHOP},
            markets={"tariff": tariff},
        ).income()

    # The load pays 50 + 60. Buying at 50 to sell at 100 only pays without the tariff.
    assert (income(False), income(True)) == approx((-110, -60))


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_selling_above_the_buying_price_earns_no_free_money(solver):
    day = without_exchange(
        series={"sun": series(hours(0, {12: 1}))},
        assets={**solar(3), "shop": {"type": "load", "profile": 1}},
        markets={"tariff": {"buy_price": 10, "sell_price": 100}},
        plan={"solver": solver},
    )

    # 23 MWh bought at 10, and 2 MWh net sold at 100.
    assert (day.plan.objective, day.income()) == approx((-30, -30))


def test_a_charge_for_exporting_curtails_down_to_the_load():
    day = without_exchange(
        series={"sun": series(hours(1))},
        assets={**solar(3), "shop": {"type": "load", "profile": 1}},
        markets={"tariff": {"buy_price": 200, "sell_price": -20}},
    )

    assert day.did("pv") == approx([1] * 24)


def test_a_tariff_reads_only_its_own_connection():
    day = without_exchange(
        connections={"park": {}, "depot": {"parent": "park"}},
        assets={
            "a": {"type": "load", "at": "park", "profile": 1},
            "b": {"type": "load", "at": "depot", "profile": 2},
        },
        markets={
            "tariff": {"buy_price": [{"from": "16:00", "to": "19:00", "value": 10}, {"value": 1}]},
            "rent": {"type": "tariff", "at": "depot", "buy_price": 5},
        },
    )

    assert (day.income("tariff"), day.income("rent")) == approx((-3 * (30 + 21), -2 * 24 * 5))


def test_the_battery_shaves_the_months_peak_and_never_below_the_peak_already_set():
    load_mw = hours(1, {18: 5}) + hours(1, {18: 4.5}) + hours(1, {18: 3}) + hours(1, {18: 3})
    result = run(
        start="2024-01-29",
        end="2024-02-01",
        step_minutes=60,
        series={"meter": megawatts(load_mw, start="2024-01-29")},
        assets={**bess(wear_cost_per_mwh=1), **SHOP},
        markets={"day_ahead": {"price": 50}, "grid_fee": {"per_peak_mw_month": 3000}},
    )

    # 1 MW cuts 5 to 4. Then 4.5 is only cut to that 4, and 3 not at all, until February begins.
    power_mw = column(result.deliveries, "power_mw", asset="bess").reshape(4, 24)
    assert power_mw[:, 18] == approx([1, 0.5, 0, 1])
    assert kpi(result, "income", "grid_fee") == approx(-3000 * (4 + 2))


def test_a_battery_alone_raises_the_peak_when_the_rest_of_the_month_repays_it():
    def peak_mw(start):
        markets = {"grid_fee": {"per_peak_mw_month": 3000}}
        prices = hours(200, {0: 0})
        day = one_day(prices, start=start, assets=bess(soc_start=0), markets=markets)
        return -day.did("bess").min()

    # Each MW earns 200 a day: 31 days repay 3,000, and 10 days do not.
    assert (peak_mw("2024-01-01"), peak_mw("2024-01-22")) == approx((1, 0))


def test_the_metered_peak_is_settled_not_the_planned_one():
    day = one_day(
        hours(0),
        series={"meter": megawatts(hours(1, {7: 2, 18: 3}))},
        assets=SHOP,
        markets={"grid_fee": {"per_peak_mw_month": 100}},
        believed={"meter": [hours(1)]},
    )

    [rows] = day.ledger["grid_fee"]
    assert (rows.step.tolist(), rows.quantity.tolist()) == ([0, 7, 18], [-1, -1, -1])


@pytest.mark.slow
def test_yearly_sums_are_booked_by_the_day():
    result = run(
        start="2023-12-31",
        end="2024-01-01",
        connections={"grid": {"import_mw": 2}},
        assets={"shop": {"type": "load", "profile": 0}},
        markets={"grid_fee": {"per_contracted_mw_year": 36_500}, "fee": {"income_per_year": 732}},
    )

    assert column(result.ledger, "amount", market="grid_fee") == approx([-200, -73_000 / 366])
    assert column(result.ledger, "amount", market="fee") == approx([732 / 365, 2])


def test_overload_is_charged_but_never_bought():
    result = run(
        step_minutes=60,
        series={"spot": series(hours(0, {0: -9000})), "meter": megawatts(hours(0, {5: 4}))},
        connections={"grid": {"import_mw": 0.5, "overload_price": 7}},
        assets={**bess(soc_start=0), **SHOP},
        markets={"day_ahead": {"price": "spot"}},
    )

    # 4 MW less 1 MW from the battery is 2.5 too much. At −9,000 it still takes only 0.5 MW.
    assert kpi(result, "income", "overload") == approx(-2.5 * 7)
    assert kpi(result, "income", "day_ahead") == approx(0.5 * 9000)
    assert result.days["objective"][0] == approx(4500 - 17.5, abs=0.01)


def supported(prices, **subsidy):
    assets = {**solar(), "other": solar()["pv"]}
    markets = {"subsidy": {"asset": "pv", **subsidy}}
    sun = series([1] * len(prices))
    return run_days(hourly(prices, series={"sun": sun}, assets=assets, markets=markets))


def test_a_premium_keeps_its_own_renewable_running_down_to_minus_itself():
    [day] = supported(hours(20, {10: -30, 11: -70}), premium_per_mwh=50)

    assert day.did("pv")[9:12] == approx([1, 1, 0])
    assert day.did("other")[9:12] == approx([1, 0, 0])
    assert day.income("subsidy") == approx(23 * 50)
    assert day.plan.objective == approx(day.income())


def test_a_contract_for_difference_pays_and_claws_back():
    [day] = supported(hours(60, {0: 200, 1: -40}), strike_price=80)

    assert day.income("subsidy") == approx(22 * 20 - 120 + 120)


def test_support_stops_in_a_long_run_of_negative_prices_even_over_midnight():
    negative = [3, 4, 22, 23, 24]
    prices = np.where(np.isin(np.arange(48), negative), -10, 20)
    days = supported(prices, premium_per_mwh=50, negative_run_hours=3)

    rates = np.concatenate([day.ledger["subsidy"][0].price for day in days])
    assert np.flatnonzero(rates == 0).tolist() == [22, 23, 24]


def test_a_subsidised_surplus_is_not_curtailed_at_a_negative_price():
    def output_mw(premium):
        return one_day(
            hours(-5),
            series={"sun": series(hours(1))},
            assets=solar(),
            markets={"subsidy": {"asset": "pv", "premium_per_mwh": premium}},
            believed={"sun": [hours(0.6)]},
        ).did("pv")[0]

    # A surplus is worth −5 − 10 and the premium; the position, −5 and the premium.
    assert (output_mw(20), output_mw(10)) == approx((1, 0.6))


@pytest.mark.parametrize(
    ("markets", "words"),
    [
        ({"tariff": {}}, "needs this, or `sell_price`"),
        ({"tariff": {"buy_price": 1, "at": "gird"}}, "Did you mean 'grid'"),
        ({"grid_fee": {"per_contracted_mw_year": 1}}, "grid_fee.contracted_mw"),
        ({"subsidy": {"asset": "bess", "premium_per_mwh": 1}}, "no solar or wind"),
        ({"subsidy": {"asset": "pv", "strike_price": 1}}, "Add that market"),
        ({"subsidy": {"asset": "pv"}}, "either this or `strike_price`"),
        ({"fcr": {"price": "sun", "bid_price": "sun"}}, "show the plan the future"),
    ],
)
def test_mistakes(markets, words):
    with pytest.raises(InputError, match=words):
        study(
            series={"sun": series(hours(1))},
            connections={"grid": {}},
            assets={**bess(), **solar()},
            markets=markets,
            scenarios={"method": "history"},
        )
