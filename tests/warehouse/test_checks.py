"""Each check fails on corrupted rows, and only on those."""

import pytest
from commands import CHEAP_THEN_DEAR
from stored import run_days, stored
from studies import LOSSLESS, series, study

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.review import review
from wattstack.warehouse.checks import all_checks

NOON = "time = '2024-01-09 11:00+00'"
CORRUPTIONS = [
    ("scenarios.weights_add_up", f"UPDATE scenarios SET weight = 0.9 WHERE {NOON}"),
    ("plans.energy_replays", f"UPDATE plans SET soc_mwh = soc_mwh + 0.01 WHERE {NOON}"),
    ("plans.energy_replays", f"UPDATE plans SET soc_mwh = NULL WHERE {NOON}"),
    ("plans.limits_hold", f"UPDATE plans SET power_mw = -2.1 WHERE {NOON}"),
    ("plans.limits_hold", f"UPDATE plans SET power_mw = 1.9 WHERE {NOON}"),
    ("plans.cycle_limit_holds", "UPDATE plans SET power_mw = 0.5"),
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


def failed(warehouse):
    return {
        f"{check.asset}.{check.name}"
        for check in all_checks()
        if len(check.breaches(warehouse, warehouse.note("fingerprint"), 0.25))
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


def test_sound_rows_pass_and_every_check_is_put_to_the_test(warehouse):
    assert failed(warehouse) == set()
    assert {name for name, _ in CORRUPTIONS} == {f"{c.asset}.{c.name}" for c in all_checks()}


@pytest.mark.parametrize(("name", "corruption"), CORRUPTIONS)
def test_corrupted_rows_fail(warehouse, name, corruption):
    (check,) = (check for check in all_checks() if f"{check.asset}.{check.name}" == name)
    with pytest.raises(InterruptedError), warehouse.transaction(write=True) as connection:
        connection.execute(corruption)
        breaches = check.breaches(warehouse, warehouse.note("fingerprint"), 0.25)
        raise InterruptedError("to roll back")

    assert len(breaches)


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
