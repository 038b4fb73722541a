"""Meter readings together with a site's other terms, in cases that are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from metering import meter_as_simulated
from pages import drawn, opened
from portfolios import hybrid, picker, stacked
from pytest import approx
from studies import LOSSLESS, column, failed_checks, kpi, run, series, study

import wattstack
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.report import report_html
from wattstack.engine.stages.review import review
from wattstack.engine.stages.run import run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

SHOP = {"type": "load", "profile": 0.2}
SUN = {"type": "solar", "capacity_mw": 2, "profile": 0.5}
TRADED = {"day_ahead": {"price": 50}, "imbalance": {"long_price": 40, "short_price": 60}}
SDE = {"asset": "pv", "base_amount": 70, "correction_amount": 45, "full_load_hours": 1000}
TARIFF = {"tariff": {"buy_price": 100, "sell_price": 30}}


def mw(values, **options):
    return {"data": series(values, **options), "unit": "MW"}


def said(result, caveat):
    return " ".join(column(result.caveats, "message", caveat=caveat))


def by_day(ledger, market):
    return list(ledger[ledger["market"] == market].groupby("day")["amount"].sum())


def capped(readings, start="2024-01-08", end="2024-01-10"):
    """The simulation makes 24 MWh a day, and 60 MWh are left of the cap, at 25 each."""
    return {
        "step_minutes": 60,
        "start": start,
        "end": end,
        "series": {"made": mw(readings, start=start)},
        "assets": {"pv": SUN | {"metered": "made"}},
        "markets": TRADED | {"sde": SDE | {"used_full_load_hours": 970}},
    }


def test_readings_use_up_the_cap_of_sde_for_the_simulated_days_after_them():
    result = run(**capped([2] * 24))

    assert by_day(result.ledger, "sde") == approx([48 * 25, 12 * 25, 0])
    assert kpi(result, "simulated_income", "sde") == approx(60 * 25)


def test_low_readings_leave_the_cap_open_when_the_simulation_has_used_it_up():
    result = run(**capped([0.25] * 72, end="2024-01-11"))

    assert by_day(result.ledger, "sde") == approx([6 * 25, 6 * 25, 6 * 25, 24 * 25])


@pytest.mark.slow
def test_the_metered_cap_starts_afresh_with_the_year():
    result = run(**capped([2] * 72, start="2024-12-30", end="2025-01-01"))

    assert by_day(result.ledger, "sde") == approx([48 * 25, 12 * 25, 48 * 25])


def test_a_revised_reading_moves_the_day_on_which_the_cap_is_reached():
    warehouse = Warehouse()
    for first_day_mw, expected_mwh in ((2, [48, 12, 0]), (0.75, [18, 24, 18])):
        built = study(**capped([first_day_mw] * 24))
        load_inputs(built, warehouse)
        review(built, warehouse)
        for name in STAGES:
            run_stage(name, built, warehouse, built.days, keep_fresh=True)

        ledger = read_frame(warehouse, "FROM ledger")
        assert by_day(ledger, "sde") == approx([25 * mwh for mwh in expected_mwh])


@pytest.mark.parametrize(
    ("market", "terms"),
    [("subsidy", {"asset": "pv", "premium_per_mwh": 25}), ("sde", SDE)],
)
def test_what_a_plant_draws_at_night_is_not_taken_off_its_support(market, terms):
    result = run(
        step_minutes=60,
        series={"made": mw([-0.01] * 12 + [1] * 12)},
        assets={"pv": SUN | {"metered": "made"}},
        markets=TRADED | {market: terms},
    )

    assert kpi(result, "income", market) == approx(12 * 25)


def test_readings_are_weighted_for_the_peak_and_carried_into_simulated_days():
    weights = [{"from": "17:00", "to": "22:00", "value": 1}, {"value": 0.5}]
    readings = np.full(48, 0.1)
    readings[[3, 18, 24 + 12]] = 0.3, 0.12, 0.36

    result = run(
        step_minutes=60,
        end="2024-01-10",
        series={"main": mw(readings)},
        connections={"grid": {"metered": "main"}},
        assets={"shop": SHOP},
        markets=TARIFF | {"grid_fee": {"per_peak_mw_month": 1000, "peak_weight": weights}},
    )

    # Half of 0.3 MW, then half of 0.36 MW, and then the simulated evening's 0.2 MW in full.
    assert by_day(result.ledger, "grid_fee") == approx([-150, -30, -20])


def test_readings_behind_an_inverter_lose_its_share_on_their_way_to_the_grid():
    result = run(
        step_minutes=60,
        end="2024-01-09",
        series={"made": mw([1.5] * 12 + [0.02] * 12)},
        connections={"grid": {}, "inverter": {"parent": "grid", "efficiency": 0.9}},
        assets={
            "pv": SUN | {"at": "inverter", "metered": "made"},
            "shop": SHOP | {"at": "inverter"},
        },
        markets=TRADED,
    )

    # 0.8 · 0.9 = 0.72 MW were sold. The grid gets 1.3 · 0.9, and later gives 0.18 / 0.9.
    expected = 12 * (1.17 - 0.72) * 40 - 12 * (0.72 + 0.2) * 60
    assert by_day(result.ledger, "imbalance") == approx([expected, 0])


def test_readings_are_held_against_a_flexible_connections_announced_limit():
    limit_mw = ([1] * 17 + [0.25] * 3 + [1] * 4) * 2
    flexible = {"announced_at": "08:30", "import": {"limit_mw": "allowed"}}
    readings = [0.3] * 24 + [0.6] * 2 + [0.2] * 22
    grid = {"import_mw": 0.5, "overload_price": 1000, "flexible": flexible, "metered": "main"}

    result = run(
        step_minutes=60,
        end="2024-01-09",
        series={"main": mw(readings), "allowed": mw(limit_mw)},
        connections={"grid": grid},
        assets={"shop": SHOP},
        markets=TARIFF,
    )

    assert by_day(result.ledger, "overload") == approx([-3 * 0.05 * 1000, -2 * 0.1 * 1000])
    assert kpi(result, "exceedances", "grid") == 0
    assert kpi(result, "metered_exceedances", "grid") == 2
    assert kpi(result, "longest_metered_exceedance_hours", "grid") == 3
    assert "0.35 MWh. That was in 2 exceedances, the longest of 3 h" in said(
        result, "metered_overload"
    )


def test_an_overload_that_the_meter_did_not_see_is_called_simulated():
    result = run(
        step_minutes=60,
        series={"main": mw([0.1] * 24)},
        connections={"grid": {"import_mw": 0.15, "metered": "main"}},
        assets={"shop": SHOP},
        markets=TARIFF,
    )

    assert said(result, "overload").startswith("In the simulation, 'grid' was overloaded by 1.2")
    assert "never overloaded" in said(result, "no_metered_overload")


def test_a_tariff_bills_each_register_in_full_where_both_ran_in_one_step():
    taken, given = [0.3, 0.1, 0.2] + [0.2] * 21, [0.1, 0.4, 0.2] + [0] * 21

    result = run(
        step_minutes=60,
        series={"taken": mw(taken), "given": mw(given)},
        connections={"grid": {"metered": "taken", "metered_export": "given"}},
        assets={"shop": SHOP},
        markets=TARIFF | TRADED,
    )

    assert kpi(result, "income", "tariff") == approx(-4.8 * 100 + 0.7 * 30)
    assert kpi(result, "metered_imported_mwh", "grid") == approx(4.8)
    assert kpi(result, "metered_exported_mwh", "grid") == approx(0.7)
    # Imbalance is net: 0.2 MW were bought, so the second and third hours are long.
    assert kpi(result, "income", "imbalance") == approx((0.5 + 0.2) * 40)


def test_readings_that_are_finer_than_the_steps_get_a_caveat():
    result = run(
        step_minutes=60,
        series={"main": mw([0.1, 0.5, 0.1, 0.1] * 24, step="15min")},
        connections={"grid": {"metered": "main"}},
        assets={"shop": SHOP},
        markets=TARIFF,
    )

    assert any("hides peaks" in message for message in result.caveats["message"])


def test_a_batterys_reading_leaves_out_its_own_consumption_and_a_caveat_says_so():
    bess = LOSSLESS | {"trade": False, "auxiliary_mw": 0.02, "metered": "stored"}

    result = run(
        step_minutes=60, series={"stored": mw([-0.1] * 24)}, assets={"bess": bess}, markets=TARIFF
    )

    assert kpi(result, "income") == approx(-24 * 0.12 * 100)
    assert "settled twice" in said(result, "auxiliary_beside_meter")


def test_a_metered_year_is_valued_as_simulated_and_a_caveat_gives_both_incomes():
    built = study(
        start="2023-01-01",
        end="2023-12-31",
        series={"made": mw([1])},
        assets={"pv": SUN | {"metered": "made", "capex_per_mw": 500}},
        markets=TARIFF,
        finance={"discount_rate": 0, "life_years": 2},
    )
    rows = [
        Kpi(2023, scope, name, amount, "EUR")
        for scope in ("portfolio", "tariff")
        for name, amount in (("income", 3000), ("simulated_income", 4000))
    ]
    outcome = Outcome([*rows, Kpi(2023, "portfolio", "days", 365, "days")], [], {})

    valued = value(built, outcome, lambda _: outcome)

    assert valued.measures[0].value == approx(2 * 4000 - 1000)
    [message] = [each.message for each in valued.caveats if each.caveat == "npv_as_simulated"]
    assert "4,000 EUR a year in 2023. With the meter readings that is 3,000." in message


@pytest.mark.browser
def test_the_report_draws_flows_after_losses_and_restricted_limits(tmp_path, page):
    flexible = {"announced_at": "08:30", "export": {"limit_mw": "allowed"}}
    built = study(
        step_minutes=60,
        series={"allowed": mw([5] * 12 + [0.45] * 12)},
        connections={"grid": {"export_mw": 2, "efficiency": 0.9, "flexible": flexible}},
        assets={"pv": SUN},
        markets=TARIFF,
    )
    file = tmp_path / "report.html"
    file.write_text(report_html(built, wattstack.simulate(built)._warehouse), encoding="utf-8")

    assert opened(page, file) == []
    lines = drawn(page, "week-chart")
    assert lines["pv"][:24] == [1] * 12 + [0.5] * 12
    assert lines["grid"][:24] == [0.9] * 12 + [0.45] * 12
    assert lines["grid, export limit"][:24] == [2] * 12 + [0.45] * 12
    assert "Conversion losses (MWh)\t1.80" in page.inner_text("#sites").replace("\n", "\t")


def with_every_term(chosen, seed):
    random = np.random.default_rng([seed, 23])
    pick, index = picker(random), chosen["series"]["long"].index
    for name, values in (("weight", [0, 0.6, 1]), ("breeze", [0, 0.3, 1])):
        chosen["series"][name] = pd.Series(random.choice(values, len(index)), index)
    allowed = pd.Series(random.choice([0.1, 9], len(index)), index)
    chosen["series"]["allowed"] = {"data": allowed, "unit": "MW"}
    chosen["connections"]["depot"] |= {
        "import_mw": 0.6,
        "overload_price": 500,
        "efficiency": pick(1, 0.95, 0.95),
        "flexible": {"announced_at": "08:30", "import": {"limit_mw": "allowed"}},
    }
    for asset in chosen["assets"].values():
        if asset["type"] == "battery":
            asset |= {"auxiliary_mw": 0.02, "outage_share": 0.4, "cycles_per_day": pick(None, 0.5)}
    chosen["assets"]["wind"] = {"type": "wind", "at": "park", "capacity_mw": 2, "profile": "breeze"}
    for market in chosen["markets"].values():
        market.pop("exempt_storage", None)
    chosen["markets"] |= {
        "grid_fee": {"at": "depot", "per_peak_mw_month": 2000, "peak_weight": "weight"},
        "sde": SDE | {"asset": "wind", "used_full_load_hours": 985},
    }
    return chosen | {"delivery": {"policy": pick("replan", "replan", "follow_plan")}}


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "seed"), [(stacked, 1), (hybrid, 2)])
def test_beside_every_term_readings_that_equal_the_simulation_change_nothing(draw, seed):
    chosen = with_every_term(draw(seed, surprises=True, days=2), seed)
    plain = run(**chosen)
    meter_as_simulated(chosen, plain, seed)

    built = study(**chosen)
    metered = wattstack.simulate(built)

    assert failed_checks(built, metered) == []
    assert metered.meters["is_read"].any()
    pd.testing.assert_frame_equal(metered.deliveries, plain.deliveries)
    pd.testing.assert_frame_equal(metered.ledger, plain.ledger, atol=1e-5)
    assert kpi(metered, "metered_exceedances", "depot") == kpi(plain, "exceedances", "depot")


@pytest.mark.slow
def test_a_metered_spell_across_new_year_belongs_to_the_year_in_which_it_begins():
    # 0.1 MW too much from 22:00 to 03:00, and again at 10:00.
    readings = [0.2] * 22 + [0.6] * 5 + [0.2] * 7 + [0.6] + [0.2] * 13

    result = run(
        step_minutes=60,
        start="2023-12-31",
        end="2024-01-01",
        series={"main": {"data": series(readings, "2023-12-31"), "unit": "MW"}},
        connections={"grid": {"import_mw": 0.5, "metered": "main"}},
        assets={"shop": SHOP},
        markets=TARIFF,
    )

    by_year = result.kpis.query("scope == 'grid'").groupby("kpi")["value"].agg(list)
    assert by_year["metered_exceedances"] == [1, 1]
    assert by_year["longest_metered_exceedance_hours"] == [5, 1]
    assert by_year["metered_overload_mwh"] == approx([2 * 0.1, 4 * 0.1])
