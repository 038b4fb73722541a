"""The forecaster `ensemble`, on made-up prices whose rule is known."""

import builtins
import os
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from days import bess, data_of, maker_for
from pytest import approx
from studies import ZONE, study

from wattstack import InputError
from wattstack.scenarios.forecasters.ensemble import trees
from wattstack.scenarios.forecasters.ensemble.learners import fit_learners
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.study.publication import information_of

DAY = date(2024, 2, 16)


def times(days, step="h", until=DAY):
    first, stop = until - timedelta(days), until + timedelta(3)
    return pd.date_range(first, stop, freq=step, tz=ZONE, inclusive="left")


def wave(time):
    return pd.Series(50 + 20 * np.sin(time.hour.to_numpy() / 24 * 2 * np.pi), time)


def noise(time, deviation, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(0, deviation, len(time)), time)


def known(values, clock="10:30"):
    return {"data": values, "published_at": clock}


def built(given, day=DAY, end=None, plan=None, step_minutes=60, fcr=None, **scenarios):
    drivers = [name for name in given if name not in ("spot", "meter")]
    return study(
        start=day,
        end=end,
        step_minutes=step_minutes,
        series=given,
        assets=bess()
        | ({"site": {"type": "load", "profile": "meter"}} if "meter" in given else {}),
        markets={"day_ahead": {"price": "spot"}} | ({"fcr": fcr} if fcr else {}),
        scenarios={"forecaster": "ensemble", "drivers": drivers, **scenarios},
        plan=plan,
    )


def paths(given, day=DAY, **settings):
    return maker_for(built(given, day, **settings)).scenarios(day).paths["spot"]


def error(given, days=1, **settings):
    """The mean absolute error over the days up to DAY."""
    made = built(given, DAY - timedelta(days - 1), DAY, count=1, **settings)
    maker = maker_for(made)
    found = np.concatenate([maker.scenarios(day).paths["spot"][0] for day in made.days])
    return np.abs(found - given["spot"][str(made.start) : str(DAY)].to_numpy()).mean()


@pytest.mark.parametrize("days", [1, 7, 130])
def test_a_price_that_repeats_is_forecast_as_itself(days):
    spot = wave(times(days))

    found = paths({"spot": spot}, end=DAY + timedelta(1), plan={"look_ahead_hours": 24})

    assert found == approx(np.tile(spot[str(DAY)], (5, 2)), abs=1e-3)


@pytest.mark.parametrize("price", [0, 70])
def test_a_fixed_price_stays_fixed_beside_a_driver_that_is_always_zero(price):
    time = times(130)

    found = paths({"spot": pd.Series(price, time), "idle": known(pd.Series(0, time))})

    assert found == approx(np.full((5, 24), price), abs=1e-6)


def test_without_any_history_the_price_stays_unknown():
    assert np.isnan(paths({"spot": wave(times(0))})).all()


@pytest.mark.parametrize("day", [date(2024, 3, 31), date(2024, 10, 27)], ids=str)
@pytest.mark.parametrize("later", [0, 1])
def test_clock_changes_move_no_peak(day, later):
    day += timedelta(later)
    spot = wave(times(40, until=day))

    assert paths({"spot": spot}, day).mean(axis=0) == approx(spot[str(day)].to_numpy(), abs=0.5)


@pytest.mark.slow
def test_a_thousandfold_spike_shakes_no_scenario():
    time = times(130)
    spot = wave(time) + noise(time, 2)
    spot[f"{DAY - timedelta(1)} 18:00"] *= 1000
    spot[str(DAY - timedelta(60))] *= 1000

    assert paths({"spot": spot}) == approx(np.tile(wave(time)[str(DAY)], (5, 1)), abs=20)


@pytest.mark.slow
def test_it_finds_the_residual_load_and_its_bent_supply_curve_whatever_the_units():
    time = times(150)
    load, wind = 60 + noise(time, 6, 1), 30 + noise(time, 8, 2)
    # The residual load is 30 ± 10. Above 30, dearer plants set the price.
    spot = wave(time) + (load - wind) + 4 * np.maximum(load - wind - 30, 0)
    given = {"spot": spot, "a": known(1000 * load), "b": known(wind / 70)}

    # The best straight line misses 2·|x| − its mean, which is about 2 · 0.48 · 10 = 9.6.
    assert error(given, 7, forecaster="regression") > 8
    assert error(given, 7) < 4


@pytest.mark.slow
def test_the_learners_find_a_weekly_peak_that_the_regression_has_no_term_for():
    time, wednesday = times(150), DAY - timedelta(2)
    peak = 30 * ((time.day_of_week == 2) & (time.hour == 15))
    given = {"spot": wave(time) + noise(time, 1) + peak}

    ours, theirs = (
        paths(given, wednesday, count=1, forecaster=name)[0] - wave(time)[str(wednesday)].to_numpy()
        for name in ("ensemble", "regression")
    )

    assert theirs[15] < 12
    assert 18 < ours[15] < 33


def test_an_earlier_market_is_followed_within_a_week_and_in_each_quarter_hour():
    time = times(7, "15min")
    early = wave(time) + noise(time, 20, 1)
    given = {"spot": early + noise(time, 1, 2), "early": known(early)}

    # Its own past leaves 20 · √(2/π) = 16, and the earlier market 0.8.
    assert error(given, step_minutes=15) < 2


def test_hourly_products_get_no_pattern_from_an_earlier_market_in_quarter_hours():
    time = times(30, "15min")
    early = wave(time) + noise(time, 20, 1)
    given = {"spot": early.resample("h").mean(), "early": known(early)}

    assert np.ptp(paths(given, step_minutes=15).reshape(5, 24, 4), axis=2).max() < 1e-6


def test_each_gate_uses_the_earlier_market_only_once_it_has_cleared():
    time = times(30)
    early = wave(time) + noise(time, 20, 1)
    given = {"spot": early + noise(time, 1, 2), "early": known(early)}
    made = built(given, plan={"decisions": "each_gate"}, fcr={"price": 1}, count=1)
    information = information_of(made, data_of(made))

    at_eight, at_noon = (
        np.abs(
            ScenarioMaker(made, information, k).scenarios(DAY).paths["spot"][0] - early[str(DAY)]
        )
        for k in range(2)
    )

    assert at_eight.mean() > 10
    assert at_noon.mean() < 2


@pytest.mark.slow
def test_a_day_whose_drivers_are_missing_is_forecast_from_the_price_alone():
    time = times(130)
    wind, early = noise(time, 1, 1), wave(time) + noise(time, 3, 2)
    spot, before = early - 3 * wind, str(DAY - timedelta(1))
    given = {"spot": spot, "wind": known(wind[:before]), "early": known(early[:before])}

    made = maker_for(built(given)).scenarios(DAY)

    assert made.paths["spot"].mean(axis=0) == approx(wave(time)[str(DAY)].to_numpy(), abs=5)
    assert made.short_history == ["early", "wind"]


def test_loads_and_the_look_ahead_are_the_regressions():
    time = times(40)
    meter = {"data": 9 + noise(time, 1, 1), "unit": "MW"}
    given = {"spot": wave(time) + noise(time, 5), "meter": meter}
    settings = {"end": DAY + timedelta(1), "plan": {"look_ahead_hours": 12}}

    ours, theirs = (
        maker_for(built(given, forecaster=name, **settings)).scenarios(DAY).paths
        for name in ("ensemble", "regression")
    )

    assert ours["meter"].mean(axis=0) == approx(theirs["meter"].mean(axis=0))
    assert ours["spot"].mean(axis=0)[24:] == approx(theirs["spot"].mean(axis=0)[24:])


def driven_prices(days):
    time = times(days, "15min")
    wind = noise(time, 1, 1)
    early = wave(time) - 10 * wind + noise(time, 5, 2)
    return {"spot": early + noise(time, 3, 3), "wind": known(wind), "early": known(early)}


@pytest.mark.slow
def test_a_day_is_the_same_to_the_bit_alone_in_a_backfill_and_whatever_comes_later():
    given = driven_prices(140)
    backfill = built(given, DAY - timedelta(25), DAY + timedelta(2), step_minutes=15)
    maker = maker_for(backfill)
    in_backfill = {day: maker.scenarios(day).paths["spot"] for day in backfill.days}
    fit_learners.cache_clear()

    changed = driven_prices(140)
    changed["spot"][str(DAY) :] += 500
    for name in ("wind", "early"):
        changed[name]["data"][str(DAY + timedelta(1)) :] *= -3

    assert np.array_equal(paths(changed, step_minutes=15), in_backfill[DAY])
    assert len(fit_learners.cache) > 0


@pytest.mark.slow
def test_the_number_of_threads_changes_no_bit():
    script = (
        "import runpy, sys; here = runpy.run_path(sys.argv[1]); "
        "found = here['paths'](here['driven_prices'](130), step_minutes=15, count=1); "
        "print(found.tobytes().hex())"
    )
    support = os.pathsep.join(sys.path)
    outputs = {
        subprocess.run(
            [sys.executable, "-c", script, __file__],
            env=os.environ
            | {"OMP_NUM_THREADS": n, "OPENBLAS_NUM_THREADS": n, "PYTHONPATH": support},
            capture_output=True,
            check=True,
        ).stdout
        for n in ("1", "2")
    }

    assert len(outputs) == 1


@pytest.mark.slow
def test_a_second_batch_or_study_refits_nothing(monkeypatch):
    time = times(130)
    given = {"spot": wave(time) + noise(time, 4)}
    first = paths(given, count=1)
    monkeypatch.setattr(trees, "_lightgbm", lambda: pytest.fail("It was fitted again."))

    assert np.array_equal(paths(given, end=DAY + timedelta(2), count=1), first)


def test_a_system_without_openmp_is_told_what_to_install(monkeypatch):
    real_import = builtins.__import__

    def without_openmp(name, *arguments):
        if name == "lightgbm":
            raise OSError("Library not loaded: @rpath/libomp.dylib")
        return real_import(name, *arguments)

    monkeypatch.setattr(builtins, "__import__", without_openmp)
    time = times(130)

    with pytest.raises(InputError, match="brew install libomp"):
        paths({"spot": wave(time) + noise(time, 7)})
