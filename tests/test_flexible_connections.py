"""Flexible connections: cases worked by hand, what decisions know, and random portfolios."""

import os
from datetime import date

import numpy as np
import pandas as pd
import pytest
from days import bess, hours
from futures import project
from live import Park, at, write_series
from portfolios import hybrid, picker, stacked, with_afrr, with_intraday
from pytest import approx
from stored import run_days
from studies import column, kpi, run, series, study

import wattstack
from wattstack.engine.caveats.general import study_caveats
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.lifetime.future import Future
from wattstack.engine.live.arrivals import late_series
from wattstack.engine.live.clock import now_us
from wattstack.engine.stages.batch import Batch
from wattstack.sources.ingest import ingest
from wattstack.sources.services.history import fetched_history_days
from wattstack.study.connections.restrictions import restricted_hours
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import series_reach

EVENING = {17: 3, 18: 2, 19: 1}
BY_LOAD = {"share": 0.125, "highest": "national"}
FORECAST = {"method": "history", "count": 1}
WEEK_BEFORE = "2024-01-01"


def grid(announced_at="08:30", **directions):
    flexible = {"announced_at": announced_at, **{k.rstrip("_"): v for k, v in directions.items()}}
    return {"grid": {"import_mw": 1, "export_mw": 1, "flexible": flexible}}


def closed(*days):
    """The operator's limits from a week before Monday: 0 in the hours given for the last days."""
    days = [()] * (8 - len(days)) + list(days)
    return series([mw for day in days for mw in hours(1, dict.fromkeys(day, 0))], WEEK_BEFORE)


def chosen(values, share, start="2023-01-01"):
    day = np.datetime64(start) + np.arange(len(values)) // 24
    return restricted_hours(np.array(values, dtype=float), day, share)


def seasonal(years, seed=0):
    hour = np.arange(8760 * years)
    noise = np.random.default_rng(seed).normal(0, 0.1, len(hour))
    return np.cos(2 * np.pi * hour / 8760) - np.cos(2 * np.pi * hour / 24) + noise


@pytest.mark.parametrize("growth", [0, 3, -3])
def test_the_share_is_never_exceeded_in_a_calendar_year(growth):
    values = seasonal(3) + growth * np.arange(3 * 8760) / 8760
    by_year = chosen(values, 0.15, "2021-01-01").reshape(3, 8760).sum(axis=1)

    assert (by_year <= 0.15 * 8760).all()
    assert growth < 0 or (by_year > 0.145 * 8760).all()


def test_after_a_year_of_data_they_are_about_the_years_highest_hours():
    values = seasonal(2)
    highest = values[8760:] >= np.quantile(values[8760:], 0.85)

    assert chosen(values, 0.15, "2022-01-01")[8760:][highest].mean() > 0.9


def test_later_data_changes_no_earlier_hour():
    values, known = seasonal(2), 24 * 400
    cut = np.where(np.arange(len(values)) < known, values, np.nan)

    assert (chosen(cut, 0.15, "2022-01-01") == chosen(values, 0.15, "2022-01-01"))[:known].all()


@pytest.mark.parametrize(("share", "daily"), [(0, 0), (0.25, 6), (1, 24)])
def test_equal_hours_are_restricted_in_proportion(share, daily):
    assert set(chosen(np.ones(8760), share).reshape(365, 24).sum(axis=1)) == {daily}


@pytest.mark.parametrize(("firm_mw", "income"), [(0, 2 * 50), (0.5, 1.5 * 90 + 0.5 * 50)])
def test_a_battery_loses_the_cheap_hours_that_are_restricted(firm_mw, income):
    # An eighth of the day is the three hours of highest load. In those power costs 10, and
    # otherwise 50. The battery holds 2 MWh, and sells at 100.
    result = run(
        series={
            "spot": series(hours(50, {17: 10, 18: 10, 19: 10, 21: 100, 22: 100})),
            "national": series(hours(0, EVENING)),
        },
        connections=grid(import_=BY_LOAD | {"firm_mw": firm_mw}),
        assets=bess(soc_start=0),
        markets={"day_ahead": {"price": "spot"}},
    )

    assert kpi(result, "income") == approx(income)
    assert kpi(result, "restricted_hours", "grid") == 3


def test_each_direction_has_its_own_hours_and_overload_counts_against_them():
    # Imports are cut to 0.25 MW from 17:00 to 20:00, and exports to nothing from 11:00 to 14:00.
    connections = grid(
        import_=BY_LOAD | {"firm_mw": 0.25}, export={"share": 0.125, "lowest": "national"}
    )
    connections["grid"]["overload_price"] = 1000
    result = run(
        series={
            "national": series(hours(0, EVENING | {11: -1, 12: -1, 13: -1})),
            "sun": series(hours(0, dict.fromkeys(range(10, 15), 1))),
        },
        connections=connections,
        assets={
            "shop": {"type": "load", "profile": 0.75},
            "pv": {"type": "solar", "capacity_mw": 1.5, "profile": "sun"},
        },
        markets={"day_ahead": {"price": 50}},
    )

    assert kpi(result, "overload_mwh", "grid") == approx(3 * 0.5)
    assert kpi(result, "income", "overload") == approx(-1500)
    assert kpi(result, "curtailed_mwh", "pv") == approx(3 * 0.75)
    names = ("restricted_import_hours", "restricted_export_hours", "restricted_hours")
    assert [kpi(result, name, "grid") for name in names] == [3, 3, 6]


def on_fcr(announced_at, limits, scenarios=FORECAST, **settings):
    """A battery that can hold 1 MW of FCR, at 10 per MW and hour."""
    both = {"limit_mw": "limits"}
    return run(
        step_minutes=60,
        series={"limits": limits},
        connections=grid(announced_at, import_=both, export=both),
        assets=bess(power_mw=1.25),
        markets={"fcr": {"price": 10}, "day_ahead": {"price": 50}},
        scenarios=scenarios,
        **settings,
    )


@pytest.mark.parametrize(
    ("announced_at", "scenarios", "evening_bid_mw", "paid_hours"),
    [("07:30", FORECAST, 0, 20), ("08:30", FORECAST, 1, 23), ("08:30", None, 0, 20)],
)
def test_reserve_sold_before_the_announcement_is_not_paid_while_it_is_blocked(
    announced_at, scenarios, evening_bid_mw, paid_hours
):
    result = on_fcr(announced_at, closed([17]), scenarios)

    assert list(column(result.bids, "mw", market="fcr")) == [1, 1, 1, 1, evening_bid_mw, 1]
    assert kpi(result, "income") == approx(10 * paid_hours)
    assert column(result.plans, "power_mw")[17] == approx(0)


@pytest.mark.slow
def test_a_season_is_not_contracted_in_hours_that_are_usually_restricted():
    reserve = {"type": "reserve", "price": 10, "block_hours": 4, "contract": {"seasons": "monthly"}}
    both = {"limit_mw": "limits"}
    result = run(
        step_minutes=60,
        series={"limits": closed(*[[17]] * 8)},
        connections=grid(import_=both, export=both),
        assets=bess(power_mw=1.25),
        markets={"held": reserve, "day_ahead": {"price": 50}},
        scenarios=FORECAST,
    )

    assert list(column(result.bids, "mw", market="held")) == [1, 1, 1, 1, 0, 1]


def test_before_the_announcement_the_usual_hours_of_similar_days_are_kept_free():
    # Three of last week's five weekdays were restricted at 17:00, and two at 09:00. The weekend's
    # restrictions say nothing of a Monday, which turns out to have none.
    result = on_fcr("08:30", closed([17], [9, 17], [9], [17], [], [1], [1], []))

    assert list(column(result.bids, "mw", market="fcr")) == [1, 1, 1, 1, 0, 1]
    assert kpi(result, "restricted_hours", "grid") == 0


@pytest.mark.parametrize(
    ("announced_at", "plan", "income"),
    [
        ("08:30", {}, 100 - 20),
        ("15:00", {}, 100 - 10 + 5 - 200),
        ("08:30", {"decisions": "first_gate"}, 100 - 10 + 5 - 200),
    ],
)
def test_energy_bought_before_the_announcement_becomes_imbalance(announced_at, plan, income):
    # The battery would buy 1 MWh at 10 and sell it at 100. Told in time that it cannot, it buys at
    # 20. Otherwise its purchase is a surplus that earns 5, and its sale a shortage that costs 200.
    price = [
        {"from": "03:00", "to": "04:00", "value": 10},
        {"from": "18:00", "to": "19:00", "value": 100},
        {"value": 20},
    ]
    result = run(
        step_minutes=60,
        series={"limits": closed([3])},
        connections=grid(announced_at, import_={"limit_mw": "limits"}),
        assets=bess(energy_mwh=1, soc_start=0),
        markets={
            "fcr": {"price": 0},
            "day_ahead": {"price": price},
            "imbalance": {"long_price": 5, "short_price": 200},
        },
        scenarios=FORECAST,
        plan=plan,
    )

    assert kpi(result, "income") == approx(income)
    assert column(result.plans, "power_mw")[3] == approx(0)
    assert kpi(result, "overload_mwh") == kpi(result, "slack_mwh") == 0


def two_days(national, **changes):
    random = np.random.default_rng(0)
    settings = {
        "start": "2024-01-09",
        "end": "2024-01-10",
        "step_minutes": 60,
        "series": {
            "national": series(national, WEEK_BEFORE),
            "spot": series(random.uniform(0, 100, 240), WEEK_BEFORE),
        },
        "connections": grid(import_={"share": 0.25, "highest": "national"}),
        "assets": bess(power_mw=1.25),
        "markets": {"fcr": {"price": 20}, "day_ahead": {"price": "spot"}},
        "scenarios": FORECAST,
        "plan": {"look_ahead_hours": 24},
    }
    return run(**settings | changes)


@pytest.mark.slow
def test_what_is_not_announced_yet_changes_no_bid():
    usual = hours(0, EVENING) * 10
    other = usual[:-24] + [9] * 24
    first, second = (two_days(national).bids for national in (usual, other))
    after_announcement = (first["day"] == "2024-01-10") & (first["market"] == "day_ahead")

    pd.testing.assert_frame_equal(first[~after_announcement], second[~after_announcement])
    assert (first["mw"][after_announcement] < 0).any()
    assert (second["mw"][after_announcement] >= 0).all()


def test_a_days_restrictions_depend_neither_on_the_period_nor_on_the_batches():
    day, values = date(2024, 1, 9), np.random.default_rng(1).uniform(size=24 * 60)

    def limits_mw(start, end, days=None):
        data = {"national": series(values, "2023-12-01")}
        built, warehouse = (
            site(grid(import_=BY_LOAD), start=start, end=end, series=data),
            Warehouse(),
        )
        load_inputs(built, warehouse)
        actual = Batch(built, warehouse, days or built.days).actual(
            built.inputs, day, samples=False
        )
        return list(actual["grid", "import_mw"])

    whole = limits_mw("2023-12-20", "2024-01-20")
    assert set(whole) == {0, 1}
    assert limits_mw(day, day) == limits_mw("2023-12-20", "2024-01-20", [day]) == whole


@pytest.mark.slow
def test_a_price_may_choose_the_hours_and_is_still_forecast():
    result = two_days([0] * 240, connections=grid(export={"share": 0.25, "lowest": "spot"}))

    assert kpi(result, "restricted_hours", "grid") > 0
    assert kpi(result, "forecast_mae", "spot") > 10


def test_a_future_year_keeps_the_backtests_hours_when_their_series_is_repriced():
    built = project(
        {"flat": {"markets": {"day_ahead": {"spread": 0.5, "level": 2}}}},
        series={"spot": series(hours(50, {3: 0, 4: 0, 5: 0}) * 365, "2023-01-01")},
        markets={"day_ahead": {"price": "spot"}},
        connections=grid(import_={"share": 0.125, "lowest": "spot"}),
    )
    [future] = next(Future(built, {2023: 365}, {}).lives[0].studies(None))
    result = wattstack.simulate(future.varied({"end": "2023-01-01"}))

    # Only the three cheap hours would have paid, and it cannot charge in them.
    assert kpi(result, "restricted_hours", "grid") == 3
    assert kpi(result, "income") == approx(0)


@pytest.mark.slow
@pytest.mark.needs("network")
def test_a_rating_that_stands_in_for_the_limit_is_restricted_too():
    flexible = grid(import_=BY_LOAD)["grid"]["flexible"]
    result = run(
        series={"national": series(hours(0, EVENING))},
        connections={"grid": {"rating_mva": 1, "flexible": flexible}},
        assets=bess(energy_mwh=1, soc_start=1)
        | {"shop": {"type": "load", "profile": 0.5, "power_factor": 1}},
        markets={"day_ahead": {"price": 50}},
    )

    assert kpi(result, "overload_mwh", "grid") == approx(3 * 0.5 - 1)


@pytest.mark.slow
def test_a_live_study_misses_a_late_announcement_and_then_plans_for_it(tmp_path):
    park, warehouse, day = Park(tmp_path, "2024-01-10", days=2), Warehouse(), date(2024, 1, 10)
    limits = series([1] * 48 + hours(1, {17: 0}))
    park.change(
        series=park.settings["series"] | {"limits": {"file": "limits.csv"}},
        connections=grid("07:00", import_={"limit_mw": "limits"}),
        plan={"look_ahead_hours": 0},
    )

    def run_with(known_hours):
        write_series(tmp_path / "limits.csv", limits[:known_hours])
        with at("2024-01-09 07:30"):
            built = wattstack.load_study(park.path)
            run_days(built, warehouse, [day], keep_fresh=True)
            late = late_series(built, series_reach(warehouse), day, now_us())
        plan = Batch(built, warehouse, [day]).plans[day]
        return late, plan.instructions.fields["grid", "import_mw"][17]

    park.publish("2024-01-09 07:30")
    assert run_with(48) == (["limits"], 1)
    assert run_with(72) == ([], 0)


def site(connections, **changes):
    settings = {
        "series": {"national": series(hours(0, EVENING))},
        "assets": bess(),
        "markets": {"day_ahead": {"price": 50}},
    }
    return study(connections=connections, **settings | changes)


@pytest.mark.parametrize(
    ("connections", "changes", "message"),
    [
        (grid(), {}, "flexible.import: nothing is restricted"),
        (grid(import_={"share": 0.1}), {}, "import.highest: give the series"),
        (grid(import_={"highest": "national"}), {}, "import.share: it is required"),
        (grid(import_=BY_LOAD | {"share": 15}), {}, "shares are fractions"),
        (grid(export=BY_LOAD | {"lowest": "national"}), {}, "export.lowest: give this or"),
        (grid(export={"limit_mw": "national", "firm_mw": 1}), {}, "firm_mw: `limit_mw` already"),
        (grid(import_=BY_LOAD | {"highest": "nationl"}), {}, "highest: 'nationl' is not under"),
        ({"grid": grid(import_=BY_LOAD)["grid"] | {"import_mw": None}}, {}, "grid.import_mw: "),
        (grid("23:30", import_=BY_LOAD), {"day_start": "23:00"}, "Make it 23:00 or earlier"),
        (grid(import_=BY_LOAD), {"markets": {"fcr": {"price": "national"}}}, "a second name"),
        (
            grid(import_=BY_LOAD),
            {"markets": {"grid_fee": {"per_contracted_mw_year": 1}}},
            "contracted_mw: the connection is flexible",
        ),
    ],
)
def test_mistakes_are_named(connections, changes, message):
    with pytest.raises(wattstack.InputError, match=message):
        site(connections, **changes)


def test_settings_without_effect_are_named():
    text = " ".join(c.message for c in study_caveats(site(grid(import_=BY_LOAD | {"firm_mw": 1}))))

    assert "flexible.import` has no effect" in text
    assert "flexible.announced_at` has no effect" in text


def test_only_the_choosing_series_is_fetched_for_the_year_before():
    data = {"national": series(hours(0)), "spot": series(hours(50))}
    built = site(grid(import_=BY_LOAD), series=data, markets={"day_ahead": {"price": "spot"}})

    assert fetched_history_days(built, "national") > 2 * 365
    assert fetched_history_days(built, "spot") == 31


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("WATTSTACK_TEST_EXAMPLES", "3"))))
def test_beside_other_features_plans_keep_the_restrictions_and_all_overload_is_counted(seed):
    settings = (stacked, hybrid)[seed % 2](seed, surprises=seed % 5 != 4, days=2)
    if seed % 4 > 1:
        settings = (with_intraday, with_afrr)[seed % 2](settings, seed)
    random, index = np.random.default_rng([seed, 17]), settings["series"]["long"].index
    pick = picker(random)
    limits = pd.Series(random.choice([0, 0.5, 9], len(index), p=[0.1, 0.1, 0.8]), index)
    settings["series"] |= {"limits": limits, "national": settings["series"]["short"]}
    node = pick("park", "depot")
    flexible = {"announced_at": pick("07:00", "08:30", "14:00", "22:45")}
    flexible |= {"import": {"limit_mw": "limits"}, "export": BY_LOAD | {"firm_mw": pick(0, 0.5)}}
    settings["connections"][node] |= {"import_mw": 3, "export_mw": 3, "flexible": flexible}
    if seed % 8 == 0 and "first" in settings["markets"]:
        settings["markets"]["first"] |= {"bid_price": None, "contract": {"seasons": "monthly"}}

    result = run(**settings)

    flows = result.flows[result.flows["connection"] == node]
    limit_mw = limits.tz_convert("UTC")[flows["time"]].clip(upper=3).to_numpy()
    importing = flows["power_mw"].to_numpy() <= 0
    over_mw = (-flows["power_mw"].to_numpy() - limit_mw).clip(0)
    assert flows["overload_mwh"].to_numpy()[importing] == approx(over_mw[importing], abs=1e-5)
    assert kpi(result, "restricted_import_hours", node) == (limit_mw < 3).sum()
    assert 0 < kpi(result, "restricted_export_hours", node) < len(flows) / 3


def test_only_the_series_that_chooses_the_hours_is_kept_for_years():
    years = series([1.0] * 24 * 738, "2022-01-01")
    built = study(
        step_minutes=60,
        series={"spot": years, "national": years},
        connections=grid(import_=BY_LOAD),
        assets=bess(),
        markets={"day_ahead": {"price": "spot"}},
    )

    assert ingest(built, "national").steps.day <= date(2022, 1, 1)
    assert (built.start - ingest(built, "spot").steps.day).days == built.scenarios.history_days


def test_the_sites_own_load_in_kwh_may_choose_the_hours():
    demand = series(hours(100, {17: 300, 18: 400, 19: 500}))
    result = run(
        step_minutes=60,
        series={"national": {"data": demand, "unit": "kWh"}},
        connections=grid(import_=BY_LOAD),
        assets={"shop": {"type": "load", "profile": "national"}},
        markets={"day_ahead": {"price": 50}},
    )

    assert kpi(result, "overload_mwh", "grid") == approx(0.3 + 0.4 + 0.5)
