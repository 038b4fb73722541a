from datetime import date

import numpy as np
import pandas as pd
import pytest
from days import bess, hourly, hours, maker_for, megawatts, run_days, solar
from pytest import approx
from studies import series, study

HISTORY = {"method": "history", "forecaster": "rolling_mean", "window_days": 4, "count": 3}
FIRST, DAY = "2024-01-01", date(2024, 1, 15)
SHOP = {"shop": {"type": "load", "profile": "meter"}}


def by_day(values):
    """A level for each day from the first; the day under test is the fifteenth."""
    return series(np.repeat(values, 24), FIRST)


def scenarios_of(method, given, assets=None, markets=None, **settings):
    built = study(
        **{"start": DAY, "step_minutes": 60, **settings},
        scenarios=method,
        series={"spot": by_day(range(16)), **given},
        assets=assets or bess(),
        markets={"day_ahead": {"price": "spot"}, **(markets or {})},
    )
    return maker_for(built).scenarios(DAY)


def test_perfect_is_the_actual_values_with_the_look_ahead():
    made = scenarios_of({"method": "perfect"}, {}, end="2024-01-16", plan={"look_ahead_hours": 6})

    assert made.paths["spot"].tolist() == [[14] * 24 + [15] * 6]


def test_the_scenarios_mean_is_the_rolling_mean():
    made = scenarios_of(HISTORY, {"spot": by_day(np.arange(16) ** 2)})

    assert made.weights @ made.paths["spot"] == approx([(100 + 121 + 144 + 169) / 4] * 24)
    assert len(np.unique(made.paths["spot"][:, 0])) == 3
    assert made.short_history == []


def test_a_meter_is_known_up_to_the_gate():
    made = scenarios_of(HISTORY, {"meter": {"data": by_day(range(16)), "unit": "MW"}}, SHOP)

    # Days 10 to 13 before noon, and 9 to 12 after it.
    assert made.weights @ made.paths["meter"] == approx([11.5] * 12 + [10.5] * 12)


def test_every_series_takes_its_errors_from_the_same_days():
    levels = np.random.default_rng(0).uniform(10, 12, 16)
    meter = {"data": by_day(2 * levels), "unit": "MW"}

    paths = scenarios_of(HISTORY, {"spot": by_day(levels), "meter": meter}, SHOP).paths

    assert paths["meter"][:, :12] == approx(2 * paths["spot"][:, :12])


def test_any_day_of_the_window_may_lend_its_errors():
    spot = {"spot": by_day(np.arange(16) ** 2)}

    spreads = {
        round(np.ptp(scenarios_of(HISTORY | {"seed": seed}, spot).paths["spot"]))
        for seed in range(12)
    }

    # Day d's error is d² − the mean of the four squares before it = 5·d − 7.5.
    # Three of the days 9 to 12 span two days or three.
    assert spreads == {5 * 2, 5 * 3}


def test_reserve_prices_are_forecast_by_medians():
    fee = by_day([10] * 12 + [10_000] + [10] * 3)

    made = scenarios_of(HISTORY, {"fee": fee}, markets={"fcr": {"price": "fee"}})

    assert made.weights @ made.paths["fee"] == approx([10] * 24)


def test_a_given_forecast_serves_the_day_but_not_the_look_ahead():
    frame = pd.DataFrame({"actual": by_day([0.5] * 16), "told": by_day([0.5] * 14 + [0.7, 0.9])})
    sun = {"data": frame, "column": "actual", "forecast_column": "told"}

    made = scenarios_of(
        HISTORY, {"sun": sun}, solar(), end="2024-01-16", plan={"look_ahead_hours": 6}
    )

    assert made.weights @ made.paths["sun"] == approx([0.7] * 24 + [0.5] * 6)


def test_short_history_falls_back_and_says_so():
    made = scenarios_of(HISTORY, {"spot": series([30] * 24 + [99] * 24, "2024-01-14")})

    assert made.paths["spot"] == approx(np.full((3, 24), 30))
    assert made.short_history == ["spot"]


@pytest.mark.parametrize("method", ["two_stage", "deterministic", "scenario_average"])
def test_batteries_rest_on_a_first_day_with_no_price(method):
    first, second = run_days(
        hourly(
            hours(50, {0: 90}) * 2,
            series={"meter": megawatts([1] * 48)},
            assets=bess(soc_end=0) | SHOP,
            scenarios=HISTORY,
            plan={"method": method},
        )
    )

    assert first.did("bess") == approx([0] * 24)
    assert second.did("bess")[0] == approx(1)


def test_noise_adds_quantiles_to_prices_and_scales_renewables():
    noise = {
        "method": "noise",
        "quantiles": [0.025, 0.5, 0.975],
        "errors": {"spot": 10, "sun": 0.25},
        "offset_share": 0,
    }

    paths = scenarios_of(noise, {"sun": by_day([0.8] * 16)}, solar()).paths

    # The normal distribution's 97.5 % point is 1.96. The sun stops at its capacity.
    assert paths["spot"][:, 0] == approx([14 - 19.6, 14, 14 + 19.6], abs=1e-3)
    assert paths["sun"][:, 0] == approx([0.8 * (1 - 0.49), 0.8, 1], abs=1e-3)


def test_noise_takes_quantiles_of_observed_errors():
    noise = {"method": "noise", "count": 2, "errors": {"spot": [-4, 0, 8]}, "offset_share": 0}

    assert scenarios_of(noise, {}).paths["spot"][:, 0] == approx([14 - 2, 14 + 4])


@pytest.mark.parametrize(
    "method", [HISTORY, {"method": "noise"}, {"method": "noise", "offset": "daily"}]
)
def test_draws_depend_on_seed_series_and_day_alone(method):
    spot = {"spot": by_day(np.arange(16) ** 3)}
    alone = scenarios_of(method, spot).paths["spot"]

    backfill = scenarios_of(
        method, spot | {"sun": by_day([0.5] * 16)}, solar(), start="2024-01-05", end="2024-01-16"
    )
    reseeded = [scenarios_of(method | {"seed": seed}, spot).paths["spot"] for seed in range(1, 6)]

    assert np.array_equal(backfill.paths["spot"], alone)
    assert any(not np.array_equal(other, alone) for other in reseeded)
