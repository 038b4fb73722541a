"""Bids that were made before their gate, and awards: later plans and settlement keep them."""

import pytest
from commands import CHEAP_THEN_DEAR
from live import at
from stored import assert_same_tables, run_days, tables
from studies import LOSSLESS, MONDAY, ZONE, column, kpi, run, series

import wattstack
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.run import run_stage
from wattstack.engine.summary import summarise
from wattstack.warehouse.checks import all_checks
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

pytestmark = pytest.mark.slow

BEFORE, BETWEEN, AFTER = "2024-01-07 07:00", "2024-01-07 09:00", "2024-01-07 12:01"
TWO_HOURS_EACH = [10, 10] + [30] * 20 + [50, 50]
"""An empty 1 MW / 2 MWh battery buys 2 MWh at 10, and sells them at 50."""


def study(prices=TWO_HOURS_EACH, battery=None, markets=None, **settings):
    return wattstack.Study(
        **{
            "timezone": ZONE,
            "start": MONDAY,
            "end": MONDAY,
            "series": {"spot": series(prices)},
            "assets": {"bess": {**LOSSLESS, "soc_start": 0, **(battery or {})}},
            "markets": {"day_ahead": {"price": "spot"}, **(markets or {})},
            "scenarios": {"method": "perfect"},
            **settings,
        }
    )


def run_at(moment, built, warehouse, **options):
    with at(moment):
        run_days(built, warehouse, built.days, **options)
        summarise(built, warehouse)
    fingerprint, hours = warehouse.note("fingerprint"), built.step_minutes / 60
    assert [c.name for c in all_checks() if len(c.breaches(warehouse, fingerprint, hours))] == []
    return tables(warehouse)


def income(found, market):
    return column(found["ledger"], "amount", market=market).sum()


def test_before_the_gate_bids_change_and_the_old_ones_stay_visible():
    warehouse = Warehouse()
    run_at(BEFORE, study(), warehouse)
    found = run_at(BETWEEN, study(battery={"power_mw": 0.5, "energy_mwh": 1}), warehouse)

    assert income(found, "day_ahead") == pytest.approx(1 * (50 - 10))
    assert set(found["bids"]["status"]) == {"recorded"}
    kept = read_frame(
        warehouse, "SELECT max(mw) AS mw FROM recorded_bids GROUP BY made ORDER BY made"
    )
    assert kept["mw"].tolist() == [1, 0.5]


@pytest.mark.parametrize("method", ["two_stage", "scenario_average"])
@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_after_the_gate_a_smaller_battery_pays_for_what_it_cannot_deliver(method, solver):
    warehouse, imbalance = Warehouse(), {"imbalance": {"long_price": 0, "short_price": 100}}
    made = run_at(BEFORE, study(markets=imbalance), warehouse)
    small = {"power_mw": 0.5, "energy_mwh": 1}
    noise = (
        {"method": "noise", "count": 2} if method == "scenario_average" else {"method": "perfect"}
    )
    plan = {"method": method, "solver": solver}
    changed = study(battery=small, markets=imbalance, plan=plan, scenarios=noise)
    found = run_at(AFTER, changed, warehouse)

    assert_same_tables(found, {"bids": made["bids"]})
    assert income(found, "day_ahead") == pytest.approx(2 * (50 - 10))
    assert "kept_bids" in set(found["caveats"]["caveat"])
    # 1 MWh is bought and not taken, at 0. 1 MWh is sold and not given, at 100.
    assert income(found, "imbalance") == pytest.approx(-100)


@pytest.mark.parametrize(
    "change",
    [
        {"prices": TWO_HOURS_EACH[::-1]},
        {"markets": {"day_ahead": {"price": "spot", "gate": "23:00", "tick_mw": 0.3}}},
        {"markets": {"day_ahead": {"price": "spot", "product_minutes": 15, "tick_mw": 0.3}}},
        {"step_minutes": 60},
    ],
)
def test_no_change_opens_a_closed_gate(change):
    warehouse = Warehouse()
    made = run_at(BEFORE, study(), warehouse)

    assert_same_tables(run_at(AFTER, study(**change), warehouse), {"bids": made["bids"]})


def test_a_gate_that_closes_between_solving_and_storing_keeps_the_bids():
    warehouse, changed = Warehouse(), study(TWO_HOURS_EACH[::-1])
    made = run_at(BEFORE, study(), warehouse)
    with at(BETWEEN) as clock:
        load_inputs(changed, warehouse)
        run_stage("scenarios", changed, warehouse, changed.days)
        done = run_stage(
            "plans", changed, warehouse, changed.days, progress=lambda *_: clock.shift(4 * 3600)
        )

    assert done.computed == changed.days
    assert_same_tables(tables(warehouse), {name: made[name] for name in ("bids", "recorded_bids")})


def test_a_rerun_with_nothing_changed_gives_the_same_bits():
    warehouse, built = Warehouse(), study(CHEAP_THEN_DEAR, markets={"fcr": {"price": 1}})
    made = run_at(BEFORE, built, warehouse)

    assert_same_tables(run_at(AFTER, built, warehouse), made)


def test_bids_made_after_the_gate_are_no_record():
    warehouse = Warehouse()
    run_at(AFTER, study(), warehouse)
    found = run_at(AFTER, study(battery={"power_mw": 0.5, "energy_mwh": 1}), warehouse)

    assert set(found["bids"]["status"]) == {"planned"}
    assert income(found, "day_ahead") == pytest.approx(40)


BIG = {"power_mw": 2.5, "energy_mwh": 4, "soc_start": 0.5}
"""It holds 2.5 / 1.25 = 2 MW of FCR."""


def reserve(battery=BIG, prices=(30,) * 24, **settings):
    return study(prices, battery, {"fcr": {"price": 20, **settings}})


@pytest.mark.parametrize(
    "change", [{"max_mw": 1}, {"bid_mw": 1}, {"bid_price": 99}, {"min_mw": 5}, {"block_hours": 24}]
)
def test_between_the_gates_only_the_reserve_is_kept(change):
    warehouse = Warehouse()
    run_at(BEFORE, reserve(), warehouse)
    found = run_at(BETWEEN, reserve(**change), warehouse)

    assert column(found["bids"], "mw", market="fcr").tolist() == [2] * 6
    assert income(found, "fcr") == pytest.approx(2 * 24 * 20)


def test_a_recorded_reserve_that_is_no_longer_available_is_slack_and_unpaid():
    warehouse = Warehouse()
    run_at(BEFORE, reserve(), warehouse)
    found = run_at(AFTER, reserve({**BIG, "availability": 0}), warehouse)

    assert column(found["bids"], "mw", market="fcr").tolist() == [2] * 6
    assert income(found, "fcr") == 0
    assert found["days"]["slack_mwh"][0] > 0


def test_an_award_frees_the_battery_for_day_ahead_and_is_what_is_settled():
    warehouse, settings = Warehouse(), {"price": 200, "acceptance": 0.5}
    made = run_at(BEFORE, reserve(prices=TWO_HOURS_EACH, **settings), warehouse)
    lost = [{"to": "04:00", "value": 0}, {"from": "20:00", "value": 0}, {"value": 1}]
    found = run_at(BETWEEN, reserve(prices=TWO_HOURS_EACH, awarded_mw=lost, **settings), warehouse)

    assert (income(made, "fcr"), income(made, "day_ahead")) == (2 * 24 * 200 * 0.5, 0)
    fcr = found["bids"][found["bids"]["market"] == "fcr"]
    assert fcr["mw"].tolist() == [2] * 6
    assert fcr["awarded_mw"].tolist() == [0, 1, 1, 1, 1, 0]
    assert set(fcr["status"]) == {"awarded"}
    assert income(found, "fcr") == pytest.approx(1 * 16 * 200)
    # 2 MWh of room at 10, and 2 MWh at 30 to be full again by 22:00; the first 2 are sold at 30.
    assert income(found, "day_ahead") == pytest.approx(2 * (50 - 10))


def test_where_no_award_is_known_the_bid_and_its_acceptance_count():
    result = run(
        series={"won": series([1] * 8)},
        assets={"bess": {**LOSSLESS, **BIG}},
        markets={"fcr": {"price": 20, "acceptance": 0.5, "awarded_mw": "won"}},
    )

    assert kpi(result, "income", "fcr") == pytest.approx(1 * 8 * 20 + 2 * 16 * 20 * 0.5)
    assert result.bids["status"].tolist() == ["awarded"] * 2 + ["planned"] * 4


def test_an_award_that_changes_within_a_block_is_refused():
    with pytest.raises(wattstack.InputError, match="within a block of 4 hours"):
        wattstack.simulate(reserve(awarded_mw=[{"to": "02:00", "value": 1}]))


def test_a_day_ahead_award_in_shorter_products_than_the_bid_is_settled_as_it_is():
    warehouse = Warehouse()
    run_at(BEFORE, study(), warehouse)
    won = [{"to": "00:15", "value": -0.4}, {"from": "23:45", "value": 0.4}, {"value": 0}]
    awarded = study(markets={"day_ahead": {"price": "spot", "awarded_mw": won}})
    found = run_at(AFTER, awarded, warehouse)

    assert found["bids"]["mw"][0] == -1
    assert found["bids"]["awarded_mw"][0] == pytest.approx(-0.1)
    assert income(found, "day_ahead") == pytest.approx(0.1 * (50 - 10))


def test_a_market_with_closed_bids_cannot_be_removed_but_an_open_one_can():
    warehouse = Warehouse()
    run_at(BEFORE, reserve(), warehouse)
    with pytest.raises(wattstack.InputError, match=r"'fcr' is gone.*--force"):
        run_at(BETWEEN, study(battery=BIG), warehouse)

    run_at("2024-01-07 07:30", study(battery=BIG), warehouse)
    assert set(run_at(AFTER, study(battery=BIG), warehouse)["bids"]["market"]) == {"day_ahead"}


def test_days_cannot_be_cut_so_that_the_record_no_longer_fits():
    warehouse = Warehouse()
    run_at(
        BEFORE, study(markets={"day_ahead": {"price": "spot", "product_minutes": 15}}), warehouse
    )

    with pytest.raises(wattstack.InputError, match="do not fit these days and steps"):
        run_at(AFTER, study(step_minutes=60), warehouse)
