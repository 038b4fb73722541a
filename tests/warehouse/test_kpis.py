"""KPIs against arithmetic."""

import numpy as np
import pytest
from commands import CHEAP_THEN_DEAR
from studies import LOSSLESS, kpi, run, series

START = "2023-12-31"


def assert_figures(result, year, scope, **expected):
    rows = result.kpis.query("year == @year and scope == @scope").set_index("kpi")["value"]
    assert rows[list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_a_year_ends_at_local_midnight():
    # The first local hour of 2024 is still in 2023 in UTC.
    result = run(
        start=START,
        end="2024-01-02",
        series={
            "spot": series([10] * 24 + [20] * 24 + [60] * 24, START),
            "sun": series([1] * 72, START),
            "meter": {"data": series([0.5] * 72, START), "unit": "MW"},
        },
        connections={"grid": {"export_mw": 1}},
        assets={
            "roof": {"type": "solar", "capacity_mw": 2, "profile": "sun"},
            "site": {"type": "load", "profile": "meter"},
        },
        markets={"day_ahead": {"price": "spot"}},
    )

    for year, days, prices, share in ((2023, 1, 10, 1), (2024, 2, 20 + 60, 60 / 80)):
        hours = 24 * days
        flows = {"exported_mwh": hours, "imported_mwh": 0, "peak_export_mw": 1, "peak_import_mw": 0}
        flows |= {"hours_at_limit": hours, "overload_mwh": 0}
        solar = {"produced_mwh": 1.5 * hours, "curtailed_mwh": 0.5 * hours}
        assert_figures(result, year, "portfolio", **flows, **solar, best_day_share=share)
        assert_figures(result, year, "portfolio", days=days, income=24 * prices, imbalance_mwh=0)
        assert_figures(result, year, "portfolio", cycles=0, wear_cost=0, filled_steps=0)
        assert_figures(result, year, "grid", **flows)
        assert_figures(result, year, "roof", **solar)
        assert_figures(result, year, "site", consumed_mwh=0.5 * hours)
        assert_figures(result, year, "day_ahead", income=24 * prices)
        assert_figures(result, year, "imbalance", income=0)


@pytest.mark.slow
def test_cycles_are_weighted_by_size_and_wear_is_no_cash():
    empty = {**LOSSLESS, "soc_start": 0}
    result = run(
        currency="GBP",
        series={"spot": series(CHEAP_THEN_DEAR)},
        assets={
            "small": {**empty, "wear_cost_per_mwh": 5},
            "large": {**empty, "energy_mwh": 6, "soc_max": 0.5, "wear_cost_per_mwh": 1},
        },
        markets={"day_ahead": {"price": "spot"}},
    )

    assert_figures(result, 2024, "small", cycles=1, wear_cost=10)
    assert_figures(result, 2024, "large", cycles=0.5, wear_cost=3)
    assert_figures(result, 2024, "portfolio", cycles=5 / 8, wear_cost=13, income=5 * 40)
    units = dict(result.kpis[["kpi", "unit"]].to_numpy())
    assert all(units.values())
    assert [units[k] for k in ("income", "peak_import_mw", "imported_mwh")] == ["GBP", "MW", "MWh"]


def test_imbalance_is_absolute_and_a_loss_has_no_best_day():
    result = run(
        series={"meter": {"data": series([2] * 12 + [-1] * 12), "unit": "MW"}},
        assets={"site": {"type": "load", "profile": "meter"}},
        markets={"imbalance": {"long_price": 10, "short_price": 30}},
    )

    assert_figures(result, 2024, "portfolio", imbalance_mwh=36, income=12 * 10 - 24 * 30)
    assert_figures(result, 2024, "portfolio", imported_mwh=24, exported_mwh=12, peak_import_mw=2)
    assert result.kpis.query("kpi == 'best_day_share'")["value"].isna().tolist() == [True]


def test_overload_is_what_passes_the_limit():
    result = run(
        series={"meter": {"data": series([2] * 12 + [1] * 12), "unit": "MW"}},
        connections={"grid": {"import_mw": 1.5}},
        assets={"site": {"type": "load", "profile": "meter"}},
        markets={"day_ahead": {"price": 10}},
    )

    for scope in ("portfolio", "grid"):
        assert_figures(result, 2024, scope, overload_mwh=12 * 0.5, hours_at_limit=12)


def test_idle_hours_at_a_limit_of_zero_are_not_at_the_limit():
    result = run(
        series={"meter": {"data": series([0] * 19 + [1] * 3 + [-1] * 2), "unit": "MW"}},
        connections={"grid": {"import_mw": 1, "export_mw": 0}},
        assets={"site": {"type": "load", "profile": "meter"}},
        markets={"day_ahead": {"price": 10}},
    )

    assert_figures(result, 2024, "grid", hours_at_limit=3 + 2, overload_mwh=2)


def test_reserve_income_and_calls():
    result = run(
        series={"hertz": series([50] * 5 + [49.95] + [50] * 18)},
        assets={"bess": {**LOSSLESS, "power_mw": 2}},
        markets={"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}},
    )

    assert_figures(result, 2024, "fcr", income=240, mean_held_mw=1, called_mwh=0.05 / 0.2)
    assert_figures(result, 2024, "portfolio", reserve_shortfall_mwh=0)


def test_filled_steps_count_only_within_the_period():
    day = [1] * 10 + [np.nan] + [1] * 13
    result = run(
        series={"spot": series(day * 3, "2024-01-07")},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "spot"}},
    )

    assert kpi(result, "filled_steps") == kpi(result, "filled_steps", "spot") == 4


def test_a_series_may_be_called_portfolio_without_being_counted_twice():
    result = run(
        series={"portfolio": series([1] * 10 + [np.nan] + [1] * 13)},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "portfolio"}},
    )

    assert kpi(result, "filled_steps") == 4
    assert "filled_gaps" in set(result.caveats["caveat"])


YESTERDAYS = {"method": "history", "forecaster": "rolling_mean", "window_days": 1, "count": 2}


@pytest.mark.slow
def test_forecast_errors_are_the_days_own_and_are_set_against_last_weeks():
    # From 23 December the price is 0, 1, 4, 9, …: 64 on the last day of 2023, then 81 and 100.
    result = run(
        start=START,
        end="2024-01-02",
        series={"spot": series(np.repeat(np.arange(11) ** 2, 24), "2023-12-23")},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "spot"}},
        scenarios=YESTERDAYS,
        plan={"look_ahead_hours": 12},
    )

    assert_figures(result, 2023, "spot", forecast_mae=64 - 49, forecast_rmae=15 / (64 - 1))
    naive = (81 - 4) + (100 - 9)
    assert_figures(result, 2024, "spot", forecast_mae=(17 + 19) / 2, forecast_rmae=36 / naive)
    units = dict(result.kpis[["kpi", "unit"]].to_numpy())
    assert (units["forecast_mae"], units["forecast_rmae"]) == ("EUR per MWh", "ratio")


def test_forecast_errors_skip_filled_steps_and_compare_like_with_like():
    # Last week's Monday has only its afternoon; today's 10:00 is missing, and filled with 90.
    today = [30] * 9 + [90, np.nan, 30] + [50] * 12
    result = run(
        series={"spot": series([10] * 12 + [20] * 24 * 6 + today, "2024-01-01 12:00")},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "spot"}},
        scenarios=YESTERDAYS,
    )

    mae = (10 * 10 + 70 + 12 * 30) / 23
    assert_figures(result, 2024, "spot", forecast_mae=mae, forecast_rmae=30 / 40)


def test_last_week_follows_the_clock_and_a_faultless_one_gives_no_ratio():
    spot = series([0] * 240, "2024-03-24")
    spot[:] = spot.index.hour
    result = run(
        start="2024-04-02",
        series={"spot": spot},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "spot"}},
        scenarios=YESTERDAYS,
    )

    assert kpi(result, "forecast_mae", "spot") == pytest.approx(0)
    assert result.kpis.query("kpi == 'forecast_rmae'")["value"].isna().tolist() == [True]
