"""Each check fails on corrupted rows, and only on those."""

import numpy as np
import pytest
from commands import CHEAP_THEN_DEAR
from stored import run_days, stored
from studies import LOSSLESS, series, study

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.review import review
from wattstack.warehouse.checks import all_checks
from wattstack.warehouse.tables import read_frame

NOON = "time = '2024-01-09 11:00+00'"
PAID_AS_BID = "ledger.bids_are_paid_as_bid"
CORRUPTIONS = [
    ("scenarios.weights_add_up", f"UPDATE scenarios SET weight = 0.9 WHERE {NOON}"),
    ("plans.energy_replays", f"UPDATE plans SET soc_mwh = soc_mwh + 0.01 WHERE {NOON}"),
    ("plans.energy_replays", f"UPDATE plans SET soc_mwh = NULL WHERE {NOON}"),
    ("plans.limits_hold", f"UPDATE plans SET power_mw = -2.1 WHERE {NOON}"),
    ("plans.limits_hold", f"UPDATE plans SET power_mw = 1.9 WHERE {NOON}"),
    ("plans.cycle_limit_holds", "UPDATE plans SET power_mw = 0.5"),
    (
        "deliveries.terms_are_kept",
        "INSERT INTO _counts BY NAME SELECT day, 'bess' AS scope, 'outage_days' AS kpi, "
        "1 AS value, 'deliveries' AS stage FROM days",
    ),
    ("bids.bids_are_valid", f"DELETE FROM bids WHERE {NOON}"),
    ("bids.bids_are_valid", "DELETE FROM bids WHERE day = '2024-01-09' AND market = 'fcr'"),
    ("bids.bids_are_valid", "UPDATE bids SET mw = 1.5 WHERE market = 'fcr'"),
    (
        "bids.record_is_kept",
        "INSERT INTO recorded_bids BY NAME SELECT day, market, time, hours, mw + 1 AS mw, "
        f"time AS gate, time AS made FROM bids WHERE {NOON}",
    ),
    ("deliveries.energy_replays", f"UPDATE deliveries SET soc_mwh = soc_mwh + 0.01 WHERE {NOON}"),
    ("deliveries.energy_replays", f"UPDATE deliveries SET power_mw = 1.7 WHERE {NOON}"),
    # Flexible demand does not generate.
    (
        "deliveries.loads_are_possible",
        """UPDATE _parts SET facts = '{"min_load_mw": 0}' WHERE name = 'bess'""",
    ),
    ("deliveries.overload_is_reported", f"UPDATE flows SET power_mw = 1.7 WHERE {NOON}"),
    ("deliveries.overload_is_reported", f"UPDATE flows SET overload_mwh = 1 WHERE {NOON}"),
    ("deliveries.overload_is_reported", f"DELETE FROM flows WHERE {NOON}"),
    # Days stay marked stale from the start of a run until its KPIs are made.
    (
        "deliveries.overload_is_reported",
        "UPDATE days SET stale = true; UPDATE flows SET overload_mwh = 1",
    ),
    ("ledger.amounts_multiply", f"UPDATE ledger SET amount = amount + 0.01 WHERE {NOON}"),
    ("ledger.amounts_multiply", f"UPDATE ledger SET amount = 'nan' WHERE {NOON}"),
    ("ledger.prices_are_the_series", "UPDATE ledger SET price = 11 WHERE item = 'energy'"),
    (
        "ledger.prices_are_the_series",
        f"UPDATE ledger SET price = 11, quantity = 1 WHERE {NOON} AND item = 'imbalance'",
    ),
    (
        "ledger.prices_are_the_series",
        f"UPDATE ledger SET price = 11 WHERE {NOON} AND item = 'capacity'",
    ),
    ("ledger.prices_are_the_series", "DELETE FROM series WHERE name = 'spot'"),
    ("ledger.bids_are_settled", f"UPDATE bids SET mw = mw + 0.1 WHERE {NOON}"),
    ("ledger.bids_are_settled", f"UPDATE bids SET awarded_mw = mw + 0.1 WHERE {NOON}"),
    ("ledger.trades_are_booked", f"UPDATE trades SET mw = mw + 0.1 WHERE {NOON}"),
    ("ledger.trades_are_booked", "UPDATE trades SET price = price + 1 WHERE mw > 0"),
    ("ledger.trades_are_booked", "DELETE FROM trades"),
    ("ledger.energy_is_settled", f"UPDATE ledger SET quantity = quantity + 0.01 WHERE {NOON}"),
    ("ledger.energy_is_settled", "DELETE FROM ledger WHERE day = '2024-01-09'"),
    ("kpis.income_adds_up", "UPDATE kpis SET value = value + 1 WHERE scope = 'fcr'"),
    ("kpis.income_adds_up", "DELETE FROM ledger WHERE market = 'fcr'"),
    ("kpis.income_adds_up", "DELETE FROM kpis"),
]

IDA3, INDEX = "market = 'ida3'", "market = 'intraday'"
MORNING = "time = '2024-01-09 05:00+00'"
FACT = "UPDATE _parts SET facts = json_merge_patch(facts, '{}') WHERE name = '{}'".format
FALLING = "UPDATE orders SET mw = -mw WHERE price IS NOT NULL AND market = '{}'".format
WITH_INTRADAY = [
    ("bids.curves_never_fall", FALLING("day_ahead")),
    ("bids.curves_never_fall", "UPDATE orders SET price = 5 WHERE market = 'day_ahead'"),
    ("deliveries.curves_never_fall", FALLING("ida3")),
    ("deliveries.cycle_limit_holds", "UPDATE deliveries SET power_mw = 0.5 WHERE asset = 'bess'"),
    ("deliveries.orders_are_valid", f"DELETE FROM orders WHERE {NOON} AND {INDEX}"),
    ("deliveries.orders_are_valid", f"DELETE FROM bids WHERE {NOON} AND {IDA3}"),
    ("deliveries.orders_are_valid", f"UPDATE bids SET mw = 0.123 WHERE {NOON} AND {IDA3}"),
    ("deliveries.orders_are_valid", FACT('{"open_from_minutes": 780}', "ida3")),
    ("ledger.prices_are_the_series", f"UPDATE ledger SET price = price + 1 WHERE {IDA3}"),
    ("ledger.prices_are_the_series", f"UPDATE ledger SET price = price + 1 WHERE {INDEX}"),
    ("ledger.prices_are_the_series", "UPDATE ledger SET price = 45 WHERE market = 'ida2'"),
    ("ledger.costs_are_booked", f"DELETE FROM ledger WHERE item = 'cost' AND {INDEX}"),
    ("ledger.costs_are_booked", FACT('{"cost_per_mwh": 0}', "ida1")),
    ("ledger.bids_are_settled", "UPDATE bids SET mw = mw + 0.1 WHERE market = 'ida1'"),
    ("ledger.trades_follow_orders", f"UPDATE orders SET mw = mw + 0.1 WHERE {NOON} AND {INDEX}"),
    ("ledger.trades_follow_orders", "UPDATE orders SET price = price + 500"),
    ("ledger.trades_follow_orders", "DELETE FROM orders WHERE market = 'ida1'"),
    ("ledger.trades_follow_orders", "UPDATE series SET value = NULL WHERE name = 'first'"),
    ("ledger.trades_follow_orders", f"UPDATE trades SET mw = 0 WHERE {MORNING}"),
    ("ledger.trades_keep_limits", f"UPDATE trades SET mw = 0.6 WHERE {NOON} AND {INDEX}"),
    ("ledger.trades_keep_limits", f"UPDATE trades SET mw = 0.25 WHERE {NOON} AND {INDEX}"),
    (
        "ledger.trades_keep_limits",
        f"UPDATE trades SET mw = 0.1, time = time - INTERVAL 1 HOUR WHERE {NOON} AND {IDA3}",
    ),
]


def failed(warehouse, step_hours=0.25):
    return {
        f"{check.asset}.{check.name}"
        for check in all_checks()
        if len(check.breaches(warehouse, warehouse.note("fingerprint"), step_hours))
    }


@pytest.fixture(scope="module")
def warehouse():
    return stored(
        study(
            end="2024-01-09",
            series={"spot": series(CHEAP_THEN_DEAR * 2), "fee": series([10] * 48)},
            connections={"grid": {"export_mw": 1.8}},
            assets={"bess": {**LOSSLESS, "power_mw": 2, "cycles_per_week": 7}},
            markets={"day_ahead": {"price": "spot"}, "fcr": {"price": "fee"}},
        )
    )


@pytest.fixture(scope="module")
def with_intraday():
    """`ida1` is cancelled on the second day, and `ida2` has an award that breaks its rules."""
    prices = np.random.default_rng(0).integers(-20, 100, (4, 48)).astype(float)
    prices[1, 24:] = np.nan
    names = ("spot", "first", "third", "index")
    dear = {"days": "tue", "from": "22:00", "to": "03:00", "value": 90}
    award = {"start": "2024-01-09", "from": "06:00", "to": "07:00", "value": 0.75}
    return stored(
        study(
            end="2024-01-09",
            step_minutes=60,
            series={name: series(own) for name, own in zip(names, prices, strict=True)},
            assets={
                "bess": {**LOSSLESS, "cycles_per_week": 7},
                "roof": {"type": "solar", "capacity_mw": 1, "profile": 0.5},
            },
            markets={
                "day_ahead": {"price": "spot", "orders": "curves"},
                "ida1": {"price": "first"},
                "ida2": {
                    "price": [dear, {"value": 45}],
                    "max_mw": 0.5,
                    "tick_mw": 0.5,
                    "awarded_mw": [award],
                },
                "ida3": {"price": "third", "orders": "curves", "tick_mw": 0.1},
                "intraday": {"price": "index", "tick_mw": 0.1, "max_mw": 0.5},
            },
        )
    )


@pytest.mark.slow
def test_sound_rows_pass_and_every_check_is_put_to_the_test(warehouse, with_intraday):
    assert failed(warehouse) == failed(with_intraday, 1) == set()
    tested = {name for name, _ in CORRUPTIONS + WITH_INTRADAY} | {PAID_AS_BID}
    assert tested == {f"{c.asset}.{c.name}" for c in all_checks()}


def breaches_after(corruption, name, warehouse, step_hours):
    (check,) = (check for check in all_checks() if f"{check.asset}.{check.name}" == name)
    with pytest.raises(InterruptedError), warehouse.transaction(write=True) as connection:
        connection.execute(corruption)
        breaches = check.breaches(warehouse, warehouse.note("fingerprint"), step_hours)
        raise InterruptedError("to roll back")
    return breaches


@pytest.mark.parametrize(("name", "corruption"), CORRUPTIONS)
def test_corrupted_rows_fail(warehouse, name, corruption):
    assert len(breaches_after(corruption, name, warehouse, 0.25))


@pytest.mark.parametrize(("name", "corruption"), WITH_INTRADAY)
def test_corrupted_orders_and_trades_fail(with_intraday, name, corruption):
    assert len(breaches_after(corruption, name, with_intraday, 1))


def test_a_fee_that_was_not_asked_or_that_lost_fails():
    reserve = {"price": 10, "marginal_price": "top", "bid_price": 12, "bid_mw": 1}
    warehouse = stored(
        study(
            step_minutes=60,
            series={"top": series([15] * 24)},
            assets={"bess": LOSSLESS | {"power_mw": 2}},
            markets={"afrr_up": reserve},
        )
    )

    assert failed(warehouse, 1) == set()
    for corruption in ("UPDATE ledger SET price = 15", "UPDATE series SET value = 11"):
        assert len(breaches_after(corruption, PAID_AS_BID, warehouse, 1))


def test_a_price_between_two_points_clears_a_volume_between_theirs():
    # The plant sells 1 MW from a price of 0, and nothing a cent below.
    warehouse = stored(
        study(
            step_minutes=60,
            series={"spot": series([-0.0075] + [50] * 23)},
            assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": 1}},
            markets={"day_ahead": {"price": "spot", "orders": "curves", "tick_mw": 1}},
        )
    )

    assert read_frame(warehouse, "FROM trades ORDER BY time")["mw"][0] == pytest.approx(0.25)
    assert failed(warehouse, 1) == set()


@pytest.mark.slow
def test_days_that_no_longer_follow_each_other_share_no_cycle_limit():
    """Sunday spent what Saturday had left. Then Saturday is run again, and spends it too."""

    def week(saturday):
        return study(
            start="2024-01-08",
            end="2024-01-14",
            series={"spot": series([30] * 5 * 24 + saturday + CHEAP_THEN_DEAR)},
            assets={"bess": {**LOSSLESS, "soc_start": 0, "cycles_per_week": 1}},
            markets={"day_ahead": {"price": "spot"}},
        )

    warehouse, changed = stored(week([30] * 24)), week(CHEAP_THEN_DEAR)
    load_inputs(changed, warehouse)
    review(changed, warehouse)
    run_days(changed, warehouse, changed.days[5:6])

    assert "plans.cycle_limit_holds" not in failed(warehouse)


def test_a_week_across_new_year_is_checked_whole_and_once():
    warehouse = stored(
        study(
            start="2024-12-30",
            end="2025-01-02",
            step_minutes=60,
            assets={"bess": {**LOSSLESS, "cycles_per_week": 4}},
            markets={"day_ahead": {"price": 30}},
        )
    )

    # Each year's 48 hours at 0.1 MW are within the week's 8 MWh. Together they are 9.6 MWh.
    corruption = "UPDATE plans SET power_mw = 0.1"
    breaches = breaches_after(corruption, "plans.cycle_limit_holds", warehouse, 1)

    assert [str(day.date()) for day in breaches["day"]] == ["2024-12-30"]
    assert breaches["excess"].tolist() == pytest.approx([1.6])
