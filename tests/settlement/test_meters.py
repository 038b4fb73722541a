"""Settlement on meter readings. A load of 0.2 MW is simulated, unless a test says otherwise."""

import numpy as np
import pandas as pd
import pytest
from metering import january_kwh, meter_as_simulated, write_meter, write_shop
from portfolios import hybrid, stacked
from pytest import approx
from studies import LOSSLESS, column, failed_checks, kpi, run, series, study

import wattstack
from wattstack.core.errors import InputError
from wattstack.engine.experiments.comparisons import stored_comparison
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.outcomes import add_up
from wattstack.engine.stages.review import review
from wattstack.engine.stages.run import run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.valuation.comparing.references import without_batteries
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

SHOP = {"type": "load", "profile": 0.2}
SUN = {"type": "solar", "capacity_mw": 2, "profile": 0.5}


def mw(values, **options):
    return {"data": series(values, **options), "unit": "MW"}


def site(readings, **changes):
    settings = {
        "step_minutes": 60,
        "series": {"main": readings if isinstance(readings, dict) else mw(readings)},
        "connections": {"grid": {"metered": "main"}},
        "assets": {"shop": SHOP},
        "markets": {"tariff": {"buy_price": 100}},
    }
    return settings | changes


def said(result, caveat):
    return " ".join(column(result.caveats, "message", caveat=caveat))


@pytest.mark.slow
def test_a_month_from_a_meter_file_matches_arithmetic_to_the_cent(tmp_path):
    built = wattstack.load_study(write_shop(tmp_path))

    result = wattstack.simulate(built)

    # Of 2,976 quarter-hours, 2,971 take 40 kWh, one takes 130 kWh, and four give 20 kWh each.
    # 50 kWh were bought for each, so 2,971 · 10 + 4 · 70 = 29,990 kWh are long and 80 kWh short.
    expected = {
        "day_ahead": -148.8 * 80,
        "imbalance": 29.99 * 50 - 0.08 * 120,
        "tariff": -118.97 * 21.37 + 0.08 * 5,
        "grid_fee": -0.52 * 3170 - 0.5 * 36600 * 31 / 366,
        "overload": -(0.52 - 0.5) * 0.25 * 1000,
    }
    assert {name: kpi(result, "income", name) for name in expected} == approx(expected, abs=1e-3)
    assert round(kpi(result, "income"), 2) == -16159.49
    simulated = -148.8 * (80 + 21.37) - 0.2 * 3170 - 1550
    assert kpi(result, "simulated_income") == approx(simulated, abs=1e-3)
    assert kpi(result, "metered_imported_mwh", "grid") == approx(118.97)
    assert kpi(result, "peak_metered_import_mw", "grid") == approx(0.52)
    assert list(result.days["settled_on"]) == ["metered"] * 31
    assert "overloaded by 0.005 MWh" in said(result, "metered_overload")
    assert not said(result, "doubtful_meter")
    assert failed_checks(built, result) == []


@pytest.mark.slow
def test_revised_readings_settle_their_day_and_those_with_another_peak_but_plan_nothing(tmp_path):
    path = write_shop(tmp_path, start="2024-01-28", end="2024-02-02")
    built, warehouse, kwh = wattstack.load_study(path), Warehouse(), january_kwh()

    def update():
        write_meter(tmp_path, kwh)
        load_inputs(built, warehouse)
        review(built, warehouse)
        done = {n: run_stage(n, built, warehouse, built.days, keep_fresh=True) for n in STAGES}
        assert review(built, warehouse).to_do == []
        return {name: [day.day for day in d.computed] for name, d in done.items() if d.computed}

    def peak_charges():
        query = "SELECT day(day), sum(amount) FROM ledger WHERE item = 'peak' GROUP BY ALL"
        return dict(read_frame(warehouse, query).to_numpy())

    kwh["2024-01-31 10:00"] = 75
    update()
    # February has no readings, and starts afresh with the simulated 0.2 MW.
    assert peak_charges() == approx({28: -0.16 * 3170, 31: -0.14 * 3170, 1: -0.2 * 3170})

    kwh["2024-01-29 10:00"] = 100
    assert update() == {"ledger": [29, 30, 31]}
    assert peak_charges() == approx({28: -0.16 * 3170, 29: -0.24 * 3170, 1: -0.2 * 3170})

    kwh["2024-01-30 10:00"] = 41
    assert update() == {"ledger": [30]}

    kwh = pd.concat([kwh, pd.Series(40.0, pd.date_range("2024-02-01", periods=100, freq="15min"))])
    assert update() == {"ledger": [1, 2]}
    settled_on = read_frame(warehouse, "SELECT settled_on FROM days ORDER BY day")["settled_on"]
    assert list(settled_on) == ["metered"] * 5 + ["partly_metered"]


def test_steps_without_a_reading_are_simulated_and_the_day_says_so():
    readings = [0.3] * 24 + [0.3] * 10 + [np.nan] + [0.3] * 13

    result = run(**site(readings, end="2024-01-10"))

    assert list(result.days["settled_on"]) == ["metered", "partly_metered", "simulated"]
    by_day = result.ledger.groupby("day")["amount"].sum()
    assert list(by_day) == approx([-24 * 30, -23 * 30 - 20, -24 * 20])
    assert "no reading for 25 steps" in said(result, "missing_readings")


def test_a_simulated_day_goes_on_from_the_metered_peak():
    markets = {"tariff": {"buy_price": 100}, "grid_fee": {"per_peak_mw_month": 1000}}

    result = run(**site([0.15] * 24, end="2024-01-09", markets=markets))

    assert column(result.ledger, "amount", item="peak") == approx([-150, -50])


def test_a_gap_that_is_filled_for_a_loads_profile_is_no_reading():
    shop = {"type": "load", "profile": "main", "metered": "main"}

    result = run(**site([0.3] * 10 + [np.nan] + [0.3] * 13, connections={}, assets={"shop": shop}))

    assert list(result.days["settled_on"]) == ["partly_metered"]
    assert kpi(result, "steps_without_reading", "shop") == 1


def test_a_step_that_is_read_only_in_part_has_no_reading():
    result = run(**site(mw([0.3] * 40 + [np.nan] + [0.3] * 55, step="15min")))

    assert kpi(result, "income") == approx(-23 * 30 - 20)
    assert not said(result, "filled_gaps")


def test_an_empty_meter_file_holds_up_no_day(tmp_path):
    (tmp_path / "meter.csv").write_text("time,kWh\n")

    result = run(**site({"file": str(tmp_path / "meter.csv"), "unit": "kWh"}))

    assert list(result.days["settled_on"]) == ["simulated"]
    assert kpi(result, "income") == approx(-24 * 20)


def test_a_live_study_settles_without_readings_and_uses_those_that_it_has():
    start = (pd.Timestamp.now("Europe/Amsterdam") - pd.Timedelta(days=3)).date()
    settings = site(mw([0.3] * 5, start=str(start)))

    result = wattstack.simulate(
        wattstack.Study(timezone="Europe/Amsterdam", start=start, **settings)
    )

    assert list(result.days["settled_on"][:2]) == ["partly_metered", "simulated"]


def test_an_assets_meter_pays_its_subsidy_and_reaches_the_connections_above():
    result = run(
        step_minutes=60,
        series={"made": mw([1.5] * 24)},
        connections={"grid": {"export_mw": 1.2, "overload_price": 10}, "roof": {"parent": "grid"}},
        assets={"pv": SUN | {"at": "roof", "metered": "made"}, "shop": SHOP | {"at": "grid"}},
        markets={"tariff": {"sell_price": 30}, "subsidy": {"asset": "pv", "premium_per_mwh": 20}},
    )

    assert kpi(result, "income", "subsidy") == approx(24 * 1.5 * 20)
    assert kpi(result, "income", "tariff") == approx(24 * 1.3 * 30)
    assert kpi(result, "income", "overload") == approx(-24 * 0.1 * 10)
    # The shop is still simulated.
    assert list(result.days["settled_on"]) == ["partly_metered"]


def test_a_connections_own_reading_holds_over_those_behind_it():
    result = run(
        step_minutes=60,
        series={"made": mw([1.5] * 24), "main": mw([-1.1] * 24)},
        connections={"grid": {"metered": "main"}},
        assets={"pv": SUN | {"metered": "made"}, "shop": SHOP},
        markets={"tariff": {"sell_price": 30}, "subsidy": {"asset": "pv", "premium_per_mwh": 20}},
    )

    assert kpi(result, "income") == approx(24 * (1.1 * 30 + 1.5 * 20))
    assert list(result.days["settled_on"]) == ["metered"]


def test_exempt_storage_is_taken_off_the_connections_reading():
    data = {"main": mw([0.5] * 24), "stored": mw([-0.1] * 24)}
    assets = {"shop": SHOP, "bess": LOSSLESS | {"metered": "stored"}}
    markets = {"tariff": {"buy_price": 100, "exempt_storage": True}}

    result = run(**site([], series=data, assets=assets, markets=markets))

    assert kpi(result, "income") == approx(-24 * (0.5 - 0.1) * 100)


@pytest.mark.needs("network")
def test_readings_above_a_rating_in_mva_are_an_overload():
    grid = {"rating_mva": 0.25, "metered": "main"}
    assets = {"shop": SHOP | {"power_factor": 1}}

    result = run(**site([0.3] * 24, connections={"grid": grid}, assets=assets))

    assert kpi(result, "metered_overload_mwh", "grid") == approx(24 * 0.05)


@pytest.mark.parametrize(
    ("readings", "advice"),
    [
        ([-0.21] * 24, "`scale: -1`"),
        ([20] * 24, "100 times as large"),
        ([0.05] * 24, "0.25 times as large"),
    ],
)
def test_readings_that_look_misread_get_a_caveat(readings, advice):
    assert advice in said(run(**site(readings)), "doubtful_meter")


def test_a_meter_that_lacks_its_export_register_gets_a_caveat():
    sun = SUN | {"profile": [{"from": "12:00", "to": "13:00", "value": 0.5}, {"value": 0}]}
    markets = {"tariff": {"buy_price": 100, "sell_price": 30}}

    result = run(
        **site([0.2] * 12 + [0] + [0.2] * 11, assets={"s": SHOP, "pv": sun}, markets=markets)
    )

    assert "never show export" in said(result, "doubtful_meter")


def test_readings_that_are_coarser_than_the_steps_get_a_caveat():
    assert "In 96 steps" in said(run(**site([0.3] * 24, step_minutes=15)), "spread_readings")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"connections": {"grid": {"metered": "mian"}}}, "'mian' is not under `series`"),
        ({"connections": {"grid": {"metered": 0.3}}}, "connections.grid.metered"),
        ({"connections": {"grid": {"metered_export": "main"}}}, "taken off the import"),
        ({"connections": {"grid": {"metered": "main", "metered_export": "main"}}}, "import too"),
        ({"series": {"main": mw([0.3] * 24) | {"gaps": 0}}}, "never filled in"),
        ({"series": {"main": series([0.3] * 24)}}, "does not say its unit"),
    ],
)
def test_mistakes_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**site([0.3] * 24, **changes))


def test_no_variant_is_settled_on_the_real_sites_readings():
    built = study(**site([0.3] * 24, assets={"shop": SHOP, "bess": LOSSLESS}))

    larger = wattstack.simulate(built.varied({"assets.shop.profile": 0.5, "assets.bess": None}))

    assert kpi(larger, "income") == approx(-24 * 50)
    assert not said(larger, "idle_settings")
    assert without_batteries(built).meters == []
    with pytest.raises(InputError, match="always settled as simulated"):
        built.varied({"series.main.scale": 2})


def test_what_the_batteries_add_is_simulated_on_both_sides():
    data = {"main": mw([0.9] * 24), "spot": series([10] * 12 + [50] * 12)}
    assets = {"shop": SHOP, "bess": LOSSLESS | {"soc_start": 0}}
    built = study(**site([], series=data, assets=assets, markets={"day_ahead": {"price": "spot"}}))
    warehouse = wattstack.simulate(built)._warehouse
    own, executor = add_up(built, warehouse, review(built, warehouse)), Executor(warehouse)
    executor.run([without_batteries(built)])

    # The readings cost 0.9 MW · 24 h · 30. The simulated battery earns 2 MWh · (50 − 10).
    assert own.total("income") == approx(-648)
    assert stored_comparison(built, own, executor, "").added == approx(80)


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "seed"), [(stacked, 1), (hybrid, 2)])
def test_readings_that_equal_the_simulation_change_nothing(draw, seed):
    chosen = draw(seed, surprises=True, days=2)
    chosen["markets"].setdefault("grid_fee", {"at": "depot", "per_peak_mw_month": 50})
    chosen["connections"]["depot"] |= {"import_mw": 0.4, "overload_price": 500}
    plain = wattstack.simulate(study(**chosen))
    meter_as_simulated(chosen, plain, seed)

    metered = run(**chosen)

    assert metered.meters["is_read"].any()
    pd.testing.assert_frame_equal(metered.plans, plain.plans)
    pd.testing.assert_frame_equal(metered.ledger, plain.ledger, atol=1e-6)
    assert kpi(metered, "simulated_income") == approx(kpi(plain, "income"), abs=1e-6)
    assert not said(metered, "doubtful_meter")
