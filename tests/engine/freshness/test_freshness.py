"""What makes a stored day stale, and what leaves it fresh."""

import numpy as np
import pytest
from commands import CHEAP_THEN_DEAR
from stored import assert_same_tables, run_days, stored, tables
from studies import LOSSLESS, series, study

from wattstack.core.errors import InputError
from wattstack.engine.bids import write_bid_files
from wattstack.engine.freshness.digests import study_digest
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.run import run_stage
from wattstack.engine.summary import summarise
from wattstack.warehouse import days as stored_days
from wattstack.warehouse.database import Warehouse

FLAT = [30] * 24
LIMITED = {"cycles_per_week": 3.5}
"""1 MWh a day, so a flat day leaves the next one more."""


def park(prices=CHEAP_THEN_DEAR * 4, battery=(), markets=(), more_series=(), **settings):
    """8 to 11 January. A day earns 2 MWh · 40."""
    return study(
        **{"end": "2024-01-11", **settings},
        series={"spot": series(prices), **dict(more_series)},
        assets={"bess": {**LOSSLESS, "soc_start": 0, **dict(battery)}},
        markets={"day_ahead": {"price": "spot"}, **dict(markets)},
    )


def stale_days(changed, warehouse):
    load_inputs(changed, warehouse)
    return [day.day for day in summarise(changed, warehouse).stale]


def figures(warehouse):
    kpis = tables(warehouse)["kpis"].set_index(["scope", "kpi"])["value"]
    return kpis["portfolio", "days"], round(kpis["portfolio", "income"], 4)


def band(day):
    return {"availability": [{"start": day, "end": day, "value": 0.5}, {"value": 1}]}


ONE_DAY_FLAT = CHEAP_THEN_DEAR + FLAT + CHEAP_THEN_DEAR * 2
ALL = [8, 9, 10, 11]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({}, []),
        ({"prices": CHEAP_THEN_DEAR * 4 + FLAT}, []),
        ({"prices": CHEAP_THEN_DEAR * 4 + FLAT, "end": "2024-01-12"}, []),
        ({"end": "2024-01-09"}, []),
        ({"battery": band("2024-02-01")}, []),
        ({"battery": {"soc_max": 1}}, []),
        ({"more_series": {"unused": series(FLAT * 4)}}, []),
        ({"prices": ONE_DAY_FLAT}, [9]),
        ({"battery": band("2024-01-10")}, [10]),
        ({"battery": {"energy_mwh": 3}}, ALL),
        ({"battery": {"wear_cost_per_mwh": 1}}, ALL),
        ({"markets": {"imbalance": {"price": 5}}}, ALL),
        ({"connections": {"grid": {"import_mw": 0.5}}}, ALL),
        ({"plan": {"imbalance_penalty": 1}}, ALL),
        ({"scenarios": {"method": "history"}}, ALL),
        ({"step_minutes": 60}, ALL),
        ({"currency": "GBP"}, ALL),
    ],
    ids=lambda value: "-".join(map(str, value)),
)
def test_a_change_makes_stale_just_the_days_that_used_it(change, stale):
    warehouse, changed = stored(park()), park(**change)
    assert stale_days(changed, warehouse) == stale

    run_days(changed, warehouse, changed.days, keep_fresh=True)
    summarise(changed, warehouse)
    found, expected = tables(warehouse), tables(stored(changed))
    assert_same_tables(found, {"kpis": expected["kpis"]})


def test_moving_the_end_makes_stale_only_the_day_whose_look_ahead_changes():
    settings = {"prices": CHEAP_THEN_DEAR * 5, "plan": {"look_ahead_hours": 12}}
    warehouse = stored(park(**settings))

    assert stale_days(park(**settings, end="2024-01-12"), warehouse) == [11]


def test_a_price_in_the_look_ahead_counts_and_one_beyond_it_does_not():
    plan = {"look_ahead_hours": 12}
    warehouse = stored(park(plan=plan))
    for hour, stale in ((11, [9, 10]), (12, [10])):
        prices = CHEAP_THEN_DEAR * 4
        prices[48 + hour] += 1
        assert stale_days(park(prices, plan=plan), warehouse) == stale


def test_frequency_counts_by_its_samples_not_their_mean():
    def with_swing(hertz):
        samples = np.full(4 * 24 * 60, 50.0)
        samples[24 * 60 : 24 * 60 + 2] += (hertz, -hertz)
        return park(
            battery={"power_mw": 2, "soc_start": 0.5},
            more_series={"hertz": series(samples, step="min")},
            markets={"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}},
        )

    assert stale_days(with_swing(0.125), stored(with_swing(0))) == [9]


@pytest.mark.slow
def test_kpis_leave_out_a_stale_day_and_say_so_until_the_change_is_undone():
    warehouse = stored(park())
    before = tables(warehouse)
    stale_days(park(ONE_DAY_FLAT), warehouse)

    assert figures(warehouse) == (3, 3 * 80)
    assert tables(warehouse)["days"]["stale"].tolist() == [False, True, False, False]
    assert "2024-01-09" in tables(warehouse)["caveats"].set_index("caveat")["message"]["stale_days"]
    assert stale_days(park(), warehouse) == []
    assert_same_tables(tables(warehouse), before)


def test_only_the_stale_day_is_solved_again():
    warehouse, changed = stored(park()), park(ONE_DAY_FLAT)
    done = run_days(changed, warehouse, changed.days, keep_fresh=True)

    assert [day.day for day in done["plans"].computed] == [9]


def test_days_beyond_a_moved_end_are_left_out():
    warehouse = stored(park())
    stale_days(park(end="2024-01-09"), warehouse)

    assert figures(warehouse) == (2, 2 * 80)
    assert "days_outside" in set(tables(warehouse)["caveats"]["caveat"])


@pytest.mark.slow
def test_a_middle_day_run_again_changes_nothing():
    built = park(battery=LIMITED)
    warehouse = stored(built)
    before = tables(warehouse)
    run_days(built, warehouse, built.days[1:2])
    summarise(built, warehouse)

    assert_same_tables(tables(warehouse), before)


@pytest.mark.slow
def test_a_middle_day_that_ends_differently_makes_the_later_days_stale():
    warehouse, changed = stored(park(battery=LIMITED)), park(ONE_DAY_FLAT, LIMITED)
    run_days(changed, warehouse, changed.days[1:2])

    assert stale_days(changed, warehouse) == [10, 11]
    assert figures(warehouse) == (2, 40)
    run_days(changed, warehouse, changed.days, keep_fresh=True)
    assert stale_days(changed, warehouse) == []
    assert figures(warehouse) == (4, 40 + 0 + 80 + 40)


@pytest.mark.slow
def test_a_cold_start_is_marked_and_is_stale_once_the_day_before_is_stored():
    built, warehouse = park(), Warehouse()
    run_days(built, warehouse, built.days[2:])

    assert stale_days(built, warehouse) == []
    assert tables(warehouse)["days"]["cold_start"].tolist() == [True, False]
    assert {"cold_start", "unsettled_days"} <= set(tables(warehouse)["caveats"]["caveat"])
    run_days(built, warehouse, built.days[:2])
    assert stale_days(built, warehouse) == [10, 11]
    run_days(built, warehouse, built.days, keep_fresh=True)
    summarise(built, warehouse)
    assert_same_tables(tables(warehouse), tables(stored(built)))


def test_a_delivery_with_none_before_it_is_a_cold_start_too():
    built, warehouse = park(), Warehouse()
    for stage in ("scenarios", "plans"):
        run_stage(stage, built, warehouse, built.days)
    run_stage("deliveries", built, warehouse, built.days[2:])

    assert tables(warehouse)["days"]["cold_start"].tolist() == [True, False, True, False]


def test_a_stage_refuses_to_build_on_a_stale_one():
    warehouse, changed = stored(park()), park(battery={"energy_mwh": 3})

    with pytest.raises(InputError, match="'plans', which is missing or stale"):
        run_stage("deliveries", changed, warehouse, changed.days)


def test_stale_bids_are_not_written_to_files(tmp_path):
    warehouse, changed = stored(park()), park(battery={"energy_mwh": 3})

    with pytest.raises(InputError, match="'bids' needs 'plans'"):
        write_bid_files(changed, warehouse, changed.days, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failing", "statuses"),
    [("bids", ["settled"] * 4), ("flows", ["planned"] * 4), ("ledger", ["delivered"] * 4)],
)
def test_a_failed_write_leaves_no_mixed_day(tmp_path, monkeypatch, failing, statuses):
    warehouse, insert = Warehouse(tmp_path / "park.duckdb"), stored_days.insert
    run_days(park(), warehouse, park().days)
    before, bigger = tables(warehouse), park(battery={"energy_mwh": 3})

    def insert_or_fail(connection, table, blocks):
        if table == failing:
            raise OSError("the disk is full")
        insert(connection, table, blocks)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk"):
        patch.setattr(stored_days, "insert", insert_or_fail)
        run_days(bigger, warehouse, bigger.days)

    after = tables(warehouse)
    assert after["days"]["status"].tolist() == statuses
    if failing == "bids":
        assert_same_tables(after, before)
    else:
        assert after["plans"]["soc_mwh"].max() == pytest.approx(3)
        assert after["ledger"].empty
        assert after["deliveries"].empty == (failing == "flows")
    run_days(bigger, warehouse, bigger.days, keep_fresh=True)
    summarise(bigger, warehouse)
    assert figures(warehouse) == (4, 4 * 3 * 40)


def test_an_afrr_setting_that_acts_by_being_given_is_noticed_with_its_default_value():
    def with_afrr(**settings):
        markets = {"afrr_up": {"price": 10} | settings}
        return park(markets=markets, end="2024-01-08", step_minutes=60)

    warehouse = stored(with_afrr(rules="netherlands"))

    assert stale_days(with_afrr(rules="netherlands", block_hours=4), warehouse) == [8]
    # The caveat `german_rules` asks for just this change.
    assert study_digest(with_afrr()) != study_digest(with_afrr(rules="germany"))
