"""A warranty's terms, each on a case worked by hand."""

from datetime import date

import numpy as np
import pytest
from days import bess, hourly, hours, run_days
from pytest import approx
from stored import assert_same_tables, stored, tables
from stored import run_days as store_days
from studies import column, failed_checks, kpi, series

import wattstack
from wattstack.core.errors import InputError
from wattstack.engine.caveats.general import study_caveats
from wattstack.engine.summary import summarise
from wattstack.study.assets.outages import outage_days
from wattstack.valuation.comparing.per_mw import rated_mw
from wattstack.valuation.comparing.references import with_perfect_foresight, without_batteries
from wattstack.warehouse.checks import all_checks
from wattstack.warehouse.database import Warehouse

FLAT = hours(50)
SPREAD = [10] * 12 + [100] * 12
EVENING = hours(50, {5: 10, 20: 100})
UP = {
    **{"type": "reserve", "direction": "up", "price": 10, "activation": "called", "bid_mw": 0.5},
    **{"min_mw": 0, "increment_mw": 0, "headroom_per_mw": 1, "energy_reserve_hours": 0},
}
UNEXPECTED = UP | {"throughput_hours_per_day": 0}
WHOLE_MW = UNEXPECTED | {"bid_mw": 1}


def simulated(study):
    result = wattstack.simulate(study)
    assert failed_checks(study, result) == []
    return result


def discharged_mwh(study):
    return [day.did("bess", "discharged_mwh").sum() for day in run_days(study)]


def by_day(result):
    own = result.deliveries[result.deliveries["asset"] == "bess"]
    return own.groupby("day")["discharged_mwh"].sum().tolist()


def caveat(result, name):
    [message] = column(result.caveats, "message", caveat=name)
    return message


def breaches_after(corruption, result):
    warehouse = result._warehouse
    with warehouse.transaction(write=True) as connection:
        connection.execute(corruption)
    checks = (c for c in all_checks() if c.name in ("cycle_limit_holds", "terms_are_kept"))
    fingerprint = warehouse.note("fingerprint")
    return [f"{c.asset}.{c.name}" for c in checks if len(c.breaches(warehouse, fingerprint, 1))]


def test_a_daily_limit_carries_nothing_over():
    days = run_days(hourly(FLAT + SPREAD, assets=bess(cycles_per_day=0.25)))

    assert [day.income() for day in days] == approx([0, 0.25 * 2 * (100 - 10)])


@pytest.mark.parametrize(
    ("start", "others", "mwh"),
    [
        ("2024-01-08", {}, 4 * 0.2),
        ("2024-01-08", {"cycles_per_day": 0.3}, 0.6),
        ("2024-01-06", {"cycles_per_week": 1.05}, 2 * 0.3),
        ("2023-12-29", {}, 0.2),
    ],
)
def test_a_good_day_spends_what_the_year_has_saved(start, others, mwh):
    """36.6 cycles of 2 MWh are 0.2 MWh on each day of 2024. A week or a year may begin anew."""
    study = hourly(FLAT * 3 + SPREAD, start=start, assets=bess(cycles_per_year=36.6, **others))

    assert discharged_mwh(study) == approx([0, 0, 0, mwh])


def test_a_look_ahead_saves_the_allowance_for_a_better_day():
    prices = [50] * 12 + [60] * 12 + SPREAD
    study = hourly(prices, assets=bess(cycles_per_year=36.6), plan={"look_ahead_hours": 24})

    assert discharged_mwh(study) == approx([0, 0.4])


def called(prices, calls, reserve=UNEXPECTED, settings=(), **battery):
    return hourly(
        prices,
        series={"called": series(calls)},
        assets=bess(power_mw=2, **battery),
        **{"markets": {"up": reserve}, **dict(settings)},
    )


@pytest.mark.parametrize("policy", ["follow_plan", "balance", "redispatch"])
def test_a_call_takes_its_energy_off_the_days_sales(policy):
    """The plan sells the allowed 1 MWh at 20:00. At 02:00 a call takes half of that."""
    markets = {"up": UNEXPECTED, "imbalance": {"price": "spot"}}
    settings = {"delivery": {"policy": policy}, "markets": markets}
    [day] = run_days(called(EVENING, hours(0, {2: 1}), settings=settings, cycles_per_day=0.5))

    assert day.plan.power_mw["bess"][20] == approx(1)
    assert day.did("bess", "discharged_mwh") == approx(hours(0, {2: 0.5, 20: 0.5}), abs=1e-6)


def test_intraday_trading_buys_back_what_a_call_has_spent():
    intraday = {"price": "spot", "cost_per_mwh": 1}
    settings = {"markets": {"up": UNEXPECTED, "intraday": intraday}}
    result = simulated(called(EVENING, hours(0, {2: 1}), settings=settings, cycles_per_day=0.5))

    assert by_day(result) == approx([1])
    assert column(result.trades, "mw", market="intraday")[20] == approx(-0.5)
    assert column(result.ledger, "quantity", item="imbalance")[20] == approx(0, abs=1e-6)


def test_room_is_left_for_half_as_much_again_as_the_expected_calls():
    """0.5 MW for 0.8 hours are 0.4 MWh, which count as 0.6 of the day's 1 MWh."""
    reserve = UP | {"throughput_hours_per_day": 0.8}
    [day] = run_days(called(EVENING, hours(0), reserve, cycles_per_day=0.5))

    assert day.plan.power_mw["bess"][20] == approx(0.4 + 0.4 / 24)


@pytest.mark.parametrize(
    ("battery", "reserve", "hours_per_day"),
    [
        ({"cycles_per_year": 365}, UP, "recent"),
        ({"cycles_per_day": 1}, UP, "recent"),
        ({"cycles_per_day": 1}, UNEXPECTED, 0),
        ({"cycles_per_week": 7}, UP, 0),
    ],
)
def test_calls_are_measured_by_default_under_the_new_limits(battery, reserve, hours_per_day):
    study = called(FLAT, hours(0), reserve, **battery)

    assert study.parts["up"].throughput_hours_per_day == hours_per_day


@pytest.mark.slow
def test_an_overspent_allowance_is_paid_back_and_plans_learn_of_it_three_days_later():
    """Each day brings 0.4 MWh. Monday's calls take 1 MWh, and are all served."""
    calls = hours(0, {1: 1}) + hours(0) * 5
    result = simulated(called(EVENING * 6, calls, WHOLE_MW, cycles_per_year=73.2))

    assert by_day(result)[:3] == approx([1, 0, 0.2], abs=1e-6)
    assert column(result.plans, "power_mw")[20::24] == approx([0.4, 0.4, 0.4, 0, 0, 0.2], abs=1e-6)
    assert kpi(result, "reserve_shortfall_mwh") == 0
    assert kpi(result, "cycles_over_yearly_limit", "bess") == 0


def test_breaches_are_counted_and_named():
    calls = hours(0, {1: 1}) + hours(0)
    limits = {"cycles_per_day": 0.3, "cycles_per_week": 0.35, "cycles_per_year": 36.6}
    result = simulated(called(FLAT * 2, calls, WHOLE_MW, **limits))

    assert kpi(result, "days_over_cycle_limit", "bess") == 1
    assert kpi(result, "weeks_over_cycle_limit", "bess") == 1
    for period, allowed in (("daily", 0.3), ("weekly", 0.35), ("yearly", 2 * 0.1)):
        assert kpi(result, f"cycles_over_{period}_limit", "bess") == approx(0.5 - allowed)
    assert "`cycles_per_day` in 1 day, by 0.2 cycles" in caveat(result, "cycle_limit_exceeded")


def test_a_weekly_limit_alone_binds_only_the_plan_and_a_breach_says_so():
    result = simulated(called(EVENING, hours(0, {1: 1}), WHOLE_MW, cycles_per_week=0.35))

    assert by_day(result) == approx([1 + 0.1])
    assert kpi(result, "cycles_over_weekly_limit", "bess") == approx(0.55 - 0.35)
    assert "Add `cycles_per_year`" in caveat(result, "cycle_limit_exceeded")


def test_a_connections_limit_comes_before_the_cycle_limit():
    shop = {"type": "load", "profile": [{"from": "18:00", "to": "19:00", "value": 2}, {"value": 0}]}
    assets = bess(cycles_per_day=0.1) | {"shop": shop}
    result = simulated(hourly(FLAT, assets=assets, connections={"grid": {"import_mw": 1.5}}))

    assert kpi(result, "overload_mwh") == 0
    assert kpi(result, "cycles_over_daily_limit", "bess") == approx(0.5 / 2 - 0.1)


@pytest.mark.parametrize("limit", [{"cycles_per_day": 0.25}, {"cycles_per_year": 91.5}])
def test_the_checks_find_a_discharge_beyond_the_limits(limit):
    result = simulated(hourly(SPREAD, assets=bess(**limit)))
    corruption = """UPDATE plans SET power_mw = 1.1 * power_mw;
                    UPDATE deliveries SET discharged_mwh = 1.1 * discharged_mwh"""

    assert breaches_after(corruption, result) == [
        "plans.cycle_limit_holds",
        "deliveries.cycle_limit_holds",
    ]


def test_own_consumption_is_bought_and_metered():
    markets = {"tariff": {"buy_price": 20}, "grid_fee": {"per_peak_mw_month": 3100}}
    assets = bess(auxiliary_mw=0.02, trade=False)
    result = simulated(hourly(SPREAD, assets=assets, connections={"grid": {}}, markets=markets))

    assert kpi(result, "consumed_mwh", "bess_auxiliary") == approx(0.48)
    assert kpi(result, "income", "day_ahead") == approx(-0.24 * 10 - 0.24 * 100)
    assert kpi(result, "income", "tariff") == approx(-0.48 * 20)
    assert kpi(result, "peak_import_mw", "grid") == approx(0.02)
    assert kpi(result, "income", "grid_fee") < 0
    assert kpi(result, "cycles", "bess") == 0
    corruption = "DELETE FROM deliveries WHERE asset = 'bess_auxiliary'"
    assert breaches_after(corruption, result) == ["deliveries.terms_are_kept"]


def test_own_consumption_takes_room_on_the_connection_from_pooled_batteries():
    """In the cheap hour, 1 MW less their own 0.1 and 0.2 MW is left for charging."""
    small = bess(auxiliary_mw=0.1, soc_start=0)["bess"]
    assets = {"a": small, "b": small | {"power_mw": 2, "energy_mwh": 4, "auxiliary_mw": 0.2}}
    grid = {"grid": {"import_mw": 1}}
    [day] = run_days(hourly(hours(50, {5: 10}), assets=assets, connections=grid))

    assert day.did("a")[5] + day.did("b")[5] == approx(-0.7)
    assert day.income() == approx(0.7 * 40 - 0.3 * (23 * 50 + 10))


def test_own_consumption_goes_with_its_battery_and_is_no_asset_to_rate():
    study = hourly(FLAT, assets=bess(auxiliary_mw=0.02))

    assert rated_mw(study) == 1
    assert run_days(without_batteries(study))[0].income() == 0
    assert run_days(study.varied({"assets.bess.auxiliary_mw": 0.1}))[0].income() == approx(-120)


def test_outages_meet_their_share_of_each_year_and_differ_by_battery_and_seed():
    own = outage_days("bess", 0, 0.2, 2023)

    assert len(own) == 73
    assert len(outage_days("bess", 0, 0.5, 2024)) == 183
    assert own < outage_days("bess", 0, 0.3, 2023)
    # Independent draws share a fifth of their 73 days: 14.6, with a deviation of 3.1.
    for other in (outage_days("other", 0, 0.2, 2023), outage_days("bess", 1, 0.2, 2023)):
        assert 5 <= len(own & other) <= 24


def out_on_tuesday():
    """A seed with which Tuesday is the one outage from Monday to Friday."""
    week = {date(2024, 1, day) for day in range(8, 13)}
    seed = next(
        seed
        for seed in range(999)
        if outage_days("bess", seed, 0.2, 2024) & week == {date(2024, 1, 9)}
    )
    return {"outage_share": 0.2, "outage_seed": seed}


def surprised(markets, days=3, **battery):
    """Prices are bands, so that an outage is all that a plan cannot know."""
    price = [{"from": "00:00", "to": "12:00", "value": 10}, {"value": 100}]
    markets = {
        "day_ahead": {"price": price},
        "imbalance": {"long_price": 0, "short_price": 150},
        **markets,
    }
    assets = bess(soc_start=0, **out_on_tuesday(), **battery)
    return hourly(FLAT * days, assets=assets, markets=markets, scenarios={"method": "history"})


def daily_income(result):
    return result.ledger.groupby("day")["amount"].sum().tolist()


def test_an_outage_surprises_the_plan_and_its_trades_become_imbalance():
    result = simulated(surprised({}))

    assert daily_income(result) == approx([2 * 90, 2 * 90 - 2 * 150, 2 * 90])
    assert kpi(result, "outage_days", "bess") == 1
    assert "1 of 3 days" in caveat(result, "drawn_outages")


def test_perfect_foresight_knows_the_same_outage():
    days = run_days(with_perfect_foresight(surprised({})))

    assert [day.income() for day in days] == approx([180, 0, 180])


def test_once_an_outage_has_begun_the_days_trades_are_undone():
    """The gate of the first step closes before midnight, when nothing is known."""
    price = [{"from": "00:00", "to": "12:00", "value": 10}, {"value": 100}]
    result = simulated(surprised({"intraday": {"price": price, "cost_per_mwh": 1}}, days=2))
    tuesday = result.trades[result.trades["day"] == "2024-01-09"]
    sold_mw = column(tuesday, "mw", market="day_ahead")

    assert np.abs(sold_mw).sum() == approx(4)
    assert column(tuesday, "mw", market="intraday") == approx([0, *-sold_mw[1:]], abs=1e-6)


def test_an_outage_forfeits_the_days_reserve_fee():
    reserve = {key: value for key, value in UP.items() if key != "activation"}
    days = run_days(surprised({"up": reserve}, trade=False))

    assert [day.income("up") for day in days] == approx([0.5 * 24 * 10, 0, 0.5 * 24 * 10])


@pytest.mark.slow
def test_a_backfill_in_pieces_equals_one_run_and_an_outages_cycles_are_planned_again():
    study, pieces = surprised({}, days=5, cycles_per_year=73.2), Warehouse()
    for days in (study.days[:2], study.days[2:4], study.days[4:]):
        store_days(study, pieces, days)
    summarise(study, pieces)
    whole = tables(stored(study))

    assert_same_tables(tables(pieces), whole)
    assert whole["deliveries"].groupby("day")["discharged_mwh"].sum().tolist() == approx(
        [0.4, 0, 0.4, 0.4, 0.8]
    )


@pytest.mark.parametrize(
    ("battery", "expected"),
    [
        ({"availability": 0.97}, "`outage_share: 0.03`"),
        ({"outage_seed": 2}, "`assets.bess.outage_seed` has no effect"),
    ],
)
def test_a_setting_that_may_mislead_gets_a_caveat(battery, expected):
    found = study_caveats(hourly(FLAT, assets=bess(**battery)))

    assert any(expected in each.message for each in found)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"assets.bess.outage_share": 0.001}, "less than half a day"),
        ({"assets.bess.outage_share": 3}, "shares are fractions"),
        ({"assets.bess.outage_share": 0.03, "end": None, "scenarios": None}, "a live study"),
        ({"assets.bess.auxiliary_mw": 20}, "20 kW is 0.02"),
        ({"assets.bess_auxiliary": {"type": "load", "profile": 1}}, "Rename the other part"),
        ({"assets.bess.cycles_per_day": -1}, "cycles_per_day"),
    ],
)
def test_mistakes_are_refused(changes, expected):
    with pytest.raises(InputError, match=expected):
        hourly(FLAT, assets=bess(auxiliary_mw=0.01)).varied(changes)
