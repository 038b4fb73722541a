import pytest
from days import bess, hours, megawatts, one_day, solar, stored_mwh
from pytest import approx
from studies import column, kpi, run, series

SHOP = {"shop": {"type": "load", "profile": "meter"}}


def called_day(hertz, battery, **settings):
    markets = {"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}}
    return one_day(
        hours(50), series={"hertz": series(hertz)}, assets=battery, markets=markets, **settings
    )


def test_the_correction_returns_to_the_plan_with_the_power_that_is_free():
    day = called_day(hours(50, {0: 49.8}), bess(power_mw=1.25, energy_mwh=4))

    # A full call takes 1 MWh. It comes back at 1.25 − 1 MW, from the next step on.
    assert day.did("bess")[:6] == approx([1, -0.25, -0.25, -0.25, -0.25, 0])
    assert day.did("bess", "reserve_mwh") == approx(hours(0, {0: 1}))


@pytest.mark.parametrize(("hertz", "power_mw"), [(49.9, 0.5), (50.05, -0.25), (49, 1), (51, -1)])
def test_the_call_follows_the_frequency(hertz, power_mw):
    day = called_day(hours(50, {0: hertz}), bess(power_mw=2, energy_mwh=4))

    assert day.did("bess")[0] == approx(power_mw)


def test_yesterdays_surprise_is_corrected_with_its_losses():
    assets = bess(round_trip_efficiency=0.64)

    day = one_day(hours(50), assets=assets, actual_state=stored_mwh(bess=0))

    # 1 MWh is missing: 1 MW stores 0.8, and 0.25 MW the rest.
    assert day.did("bess")[:3] == approx([-1, -0.25, 0])
    assert day.income("imbalance") == approx(-1.25 * 50)


def test_frequency_is_replayed_at_its_own_resolution():
    hertz = series([49.8, 50.2] * 45 + [50] * (8640 - 90), step="10s")

    result = run(
        series={"hertz": hertz},
        assets=bess(power_mw=2, round_trip_efficiency=0.64),
        markets={
            "day_ahead": {"price": 50},
            "fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"},
        },
    )

    # The quarter's mean is 50 Hz, yet 0.125 MWh flows each way: 0.125 · (0.8 − 1/0.8) is lost.
    first = result.deliveries.iloc[0]
    assert [first.charged_mwh, first.discharged_mwh, first.power_mw] == approx([0.125, 0.125, 0])
    assert first.soc_mwh == approx(1 - 0.05625)


def test_an_empty_battery_falls_short_and_forfeits_fees():
    day = called_day(hours(50, {0: 49.8}), bess(power_mw=2, energy_mwh=1.5))

    # 0.75 MWh of the 1 MWh called. A quarter of the hour's fee is forfeited 20 times.
    assert day.did("bess", "soc_mwh")[0] == approx(0)
    assert day.did("bess", "reserve_shortfall_mwh") == approx(hours(0, {0: 0.25}))
    assert day.income("fcr") == approx(24 * 10 - 0.25 * 10 * 20)


def test_a_bid_that_is_not_taken_is_neither_called_nor_paid():
    day = one_day(
        hours(50),
        assets=bess(power_mw=2),
        markets={"fcr": {"price": 10, "bid_mw": 1, "bid_price": 11, "frequency": 49.8}},
    )

    assert day.did("bess") == approx([0] * 24)
    assert day.income() == 0


@pytest.mark.parametrize(("curtailable", "pv_mw", "bess_mw"), [(True, 0.5, 1), (False, 1, 0.5)])
def test_over_the_export_limit_renewables_yield_before_batteries(curtailable, pv_mw, bess_mw):
    day = one_day(
        hours(50, {0: 100}),
        series={"sun": series(hours(0, {0: 1}))},
        believed={"sun": [[0]]},
        connections={"site": {"export_mw": 1.5}},
        assets=bess() | solar(curtailable=curtailable),
    )

    assert [day.did("pv")[0], day.did("bess")[0]] == approx([pv_mw, bess_mw])
    assert day.delivery.overload_mwh["site"].sum() == 0


def test_over_the_import_limit_batteries_help_and_the_rest_is_overload():
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(0, {0: 1.75, 1: 1.75}))},
        believed={"meter": [[0]]},
        connections={"site": {"import_mw": 1}},
        assets=bess() | SHOP,
    )

    # It holds 1 MWh of the 2 · 0.75 needed.
    assert day.did("bess")[:2] == approx([0.75, 0.25])
    assert day.delivery.overload_mwh["site"] == approx(hours(0, {1: 0.5}))


def test_an_overload_reaches_the_kpis():
    result = run(
        connections={"site": {"import_mw": 1}},
        assets={"shop": {"type": "load", "profile": 1.5}},
        markets={"day_ahead": {"price": 50}},
    )

    assert kpi(result, "overload_mwh", "site") == approx(24 * 0.5)
    assert column(result.days, "slack_mwh") == approx([24 * 0.5], abs=1e-5)


@pytest.mark.parametrize(("price", "output_mw"), [(50, 1), (11, 1), (9, 0.4), (-50, 0)])
def test_a_surplus_is_curtailed_where_the_plan_valued_it_below_zero(price, output_mw):
    day = one_day(
        hours(price), series={"sun": series(hours(1))}, believed={"sun": [[0.4]]}, assets=solar()
    )

    # A surplus is worth the price less 10 or more. At −50 nothing was sold.
    assert day.did("pv") == approx([output_mw] * 24)
    assert day.did("pv", "curtailed_mwh") == approx([1 - output_mw] * 24)


def test_without_grid_charging_a_cloud_cuts_the_charge():
    day = one_day(
        hours(50, {0: 20}),
        series={"sun": series(hours(0, {0: 0.25}))},
        believed={"sun": [hours(0, {0: 1})]},
        assets=bess(grid_charging=False, soc_start=0) | solar(),
    )

    assert day.plan.power_mw["bess"][0] == approx(-1)
    assert day.did("bess", "charged_mwh") == approx(hours(0, {0: 0.25}))
