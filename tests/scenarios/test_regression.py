"""The default forecaster, on series whose future follows from arithmetic."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from days import bess, maker_for
from pytest import approx
from studies import ZONE, study

from wattstack import InputError
from wattstack.scenarios.forecasters.day_types import easter

DAY = date(2024, 2, 16)  # A Friday, so the look-ahead is a Saturday.
USES = {
    "sun": {"type": "solar", "capacity_mw": 1, "profile": "sun"},
    "meter": {"type": "load", "profile": "meter"},
}

RESERVES = {"fee": "fcr", "up_fee": "afrr_up"}


def made_up(rule, days, step="h", until=DAY):
    """`rule(time, day number)` from so many days before `until` to three days after."""
    first, stop = until - timedelta(days), until + timedelta(3)
    time = pd.date_range(first, stop, freq=step, tz=ZONE, inclusive="left")
    number = (time.tz_localize(None) - pd.Timestamp(first)).days.to_numpy()
    return pd.Series(np.asarray(rule(time, number), dtype=float), time)


def wave(time, number=None):
    return 50 + 20 * np.sin(time.hour.to_numpy() / 24 * 2 * np.pi)


def noisy(time, number):
    return wave(time) + np.random.default_rng(0).normal(0, 2, len(time))


def daylight(time):
    return np.maximum(1 - np.abs(time.hour + time.minute / 60 - 12).to_numpy() / 6, 0)


def weather(number):
    return np.random.default_rng(1).uniform(0.1, 0.9, 1000)[number]


def told(values):
    frame = pd.DataFrame({"actual": values, "told": values})
    return {"data": frame, "column": "actual", "forecast_column": "told"}


def built(given, day=DAY, look_ahead_hours=0, end=None, **scenarios):
    if "meter" in given:
        given = given | {"meter": {"data": given["meter"], "unit": "MW"}}
    markets = {"day_ahead": {"price": "spot" if "spot" in given else 50}}
    return study(
        start=day,
        end=end or day + timedelta(1),
        series=given,
        assets=bess(power_mw=2) | {name: use for name, use in USES.items() if name in given},
        markets=markets
        | {kind: {"price": name} for name, kind in RESERVES.items() if name in given},
        scenarios={"method": "history", **scenarios},
        plan={"look_ahead_hours": look_ahead_hours},
    )


def scenarios(given, day=DAY, **settings):
    made = built(given, day, **settings)
    return maker_for(made).scenarios(day)


def forecast(name, given, **settings):
    made = scenarios(given, **settings)
    return made.weights @ made.paths[name]


def on(values, day=DAY, days=1):
    dates = values.index.date
    kept = values[(dates >= day) & (dates < day + timedelta(days))].to_numpy()
    return np.repeat(kept, (values.index[1] - values.index[0]) // pd.Timedelta("15min"))


@pytest.mark.parametrize("days", [1, 3, 14, 100])
def test_a_price_that_repeats_is_forecast_as_itself(days):
    spot = made_up(wave, days)

    assert forecast("spot", {"spot": spot}, look_ahead_hours=24) == approx(on(spot, days=2))


@pytest.mark.parametrize("day", [date(2024, 3, 31), date(2024, 10, 27)], ids=str)
@pytest.mark.parametrize("later", [0, 1, 7])
def test_clock_changes_move_no_peak(day, later):
    day += timedelta(later)
    spot = made_up(wave, 40, until=day)

    # A short day's mean lacks an hour that is 10 above it: 10 / 23.
    assert forecast("spot", {"spot": spot}, day=day) == approx(on(spot, day), abs=10 / 23)


def test_the_look_ahead_knows_that_it_is_a_saturday():
    spot = made_up(lambda time, n: noisy(time, n) - 30 * (time.day_of_week >= 5), 100)

    friday, saturday = forecast("spot", {"spot": spot}, look_ahead_hours=24).reshape(2, -1)

    assert (friday.mean(), saturday.mean()) == approx((50, 20), abs=2)


def test_an_office_opens_on_the_quarter_and_not_on_saturdays_after_two_weeks():
    def office(time, number):
        return 1 + 4 * ((time.day_of_week < 5) & (time.hour + time.minute / 60 >= 7.75))

    meter = made_up(office, 14, "15min")

    found = forecast("meter", {"meter": meter}, look_ahead_hours=24)
    assert found == approx(on(meter, days=2), abs=0.1)


@pytest.mark.parametrize("name", ["spot", "meter", "fee"])
@pytest.mark.parametrize("days", [14, 100])
@pytest.mark.parametrize(("days_ago", "hours"), [(1, 1), (1, 24), (4, 1)])
def test_a_thousandfold_spike_shakes_no_scenario(name, days, days_ago, hours):
    values = made_up(noisy, days)
    first = values.index.get_loc(pd.Timestamp(DAY - timedelta(days_ago), tz=ZONE))
    values.iloc[first : first + hours] *= 1000

    made = scenarios({name: values}, count=14)

    assert made.weights @ made.paths[name] == approx(on(made_up(wave, 0)), abs=60)
    assert -25 < made.paths[name].min() < made.paths[name].max() < 200


def test_a_lasting_jump_is_followed_within_a_week():
    spot = made_up(lambda time, n: noisy(time, n) + 300 * (n >= 93), 100)

    assert forecast("spot", {"spot": spot}).mean() == approx(350, rel=0.1)


def test_quarter_hours_get_their_pattern_from_the_first_day_that_has_one():
    spot = made_up(lambda t, n: wave(t) + (n >= 39) * (t.minute / 15 - 1.5), 40, "15min")

    assert forecast("spot", {"spot": spot}) == approx(on(spot))


@pytest.mark.parametrize("factor", [1, 5000])
def test_a_driver_explains_the_price_whatever_its_unit(factor):
    wind = made_up(lambda time, n: factor * weather(n), 200)
    spot = made_up(lambda time, n: wave(time) - 40 * weather(n), 200)

    found = forecast("spot", {"spot": spot, "wind": told(wind)}, drivers=["wind"])

    assert found == approx(on(spot), abs=1.5)
    assert forecast("spot", {"spot": spot}) != approx(on(spot), abs=3)


def test_a_driver_explains_a_roof_whose_nights_stay_dark():
    sun = made_up(lambda time, n: daylight(time) * weather(n), 100, "15min")

    made = scenarios({"sun": sun, "national": told(900 * sun)}, drivers=["national"])

    assert made.weights @ made.paths["sun"] == approx(on(sun), abs=0.02)
    assert not made.paths["sun"][:, on(sun) == 0].any()


def test_a_day_without_its_driver_is_forecast_without_it_and_says_so():
    wind = made_up(lambda time, n: np.where(n == 60, np.nan, weather(n)), 60)
    spot = made_up(lambda time, n: noisy(time, n) - 40 * weather(n), 60)

    made = scenarios({"spot": spot, "wind": told(wind)}, drivers=["wind"])

    assert made.weights @ made.paths["spot"] == approx(forecast("spot", {"spot": spot}))
    assert made.short_history == ["wind"]


def test_reserve_prices_learn_the_weekend_and_keep_their_holes():
    fee = made_up(lambda t, n: np.where(t.hour < 4, np.nan, 10 + 20 * (t.day_of_week >= 5)), 90)

    found = forecast("fee", {"fee": fee}, look_ahead_hours=24)

    assert found == approx(on(fee, days=2), nan_ok=True)


@pytest.mark.parametrize("days", [1, 3, 90])
@pytest.mark.parametrize("fee", [0, 12.5])
def test_a_steady_afrr_fee_is_forecast_as_itself_with_its_holes(days, fee):
    fees = made_up(lambda t, n: np.where(t.hour < 4, np.nan, fee * (t.hour >= 8)), days)

    assert forecast("up_fee", {"up_fee": fees}) == approx(on(fees), nan_ok=True, abs=1e-6)


@pytest.mark.parametrize("days", [14, 100])
@pytest.mark.parametrize(("hours", "most"), [(4, 2), (24, 3)])
def test_yesterday_s_thousandfold_afrr_fee_only_lifts_the_forecast(days, hours, most):
    fees = made_up(noisy, days)
    first = fees.index.get_loc(pd.Timestamp(DAY - timedelta(1), tz=ZONE))
    fees.iloc[first : first + hours] *= 1000

    factors = forecast("up_fee", {"up_fee": fees}) / on(made_up(wave, 0))

    assert 0.8 < factors.min() < factors.max() < most


def test_an_afrr_fee_learns_the_weekend():
    fees = made_up(lambda t, n: 10 + 20 * (t.day_of_week >= 5), 365)

    found = forecast("up_fee", {"up_fee": fees}, look_ahead_hours=24)

    assert found == approx(on(fees, days=2), rel=0.03)


def test_an_afrr_fee_that_wanders_is_forecast_near_yesterday_s():
    level = 20 * np.exp(np.random.default_rng(0).normal(0, 0.1, 403).cumsum())
    level[399:] = 2 * level[398]
    fees = made_up(lambda t, n: level[n], 400)

    # A random walk is expected to stay where it is. A median would still be at half of that.
    assert forecast("up_fee", {"up_fee": fees}).mean() == approx(level[399], rel=0.15)


def test_an_afrr_fee_is_forecast_at_its_mean_and_not_at_its_median():
    random = np.random.default_rng(0)
    fees = made_up(lambda t, n: random.choice([10, 10, 10, 30], len(n)), 400)

    assert forecast("up_fee", {"up_fee": fees}).mean() == approx(15, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("days", [24, 520])
def test_a_day_is_bit_identical_alone_and_in_a_longer_run(days):
    given = {
        "spot": made_up(lambda time, n: noisy(time, n) - 40 * weather(n), days),
        "fee": made_up(noisy, days),
        "up_fee": made_up(lambda time, n: noisy(time, n) * weather(n), days),
        "meter": made_up(noisy, days),
        "sun": made_up(lambda time, n: daylight(time) * weather(n), days),
        "wind": told(made_up(lambda time, n: weather(n), days)),
    }
    settings = {"drivers": ["wind"], "look_ahead_hours": 12}
    run = built(given, DAY - timedelta(20), end=DAY + timedelta(2), **settings)
    maker = maker_for(run)
    in_run = {day: maker.scenarios(day) for day in run.days}

    for day in (DAY - timedelta(9), DAY):
        for name, paths in scenarios(given, day, end=day, **settings).paths.items():
            assert np.array_equal(paths, in_run[day].paths[name][:, :96]), name


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"drivers": ["wnd"]}, "not under `series`"),
        ({"drivers": ["spot"]}, "no energy price, load or renewable to drive"),
        ({"drivers": ["wind", "wind"]}, "twice"),
        ({"drivers": ["wind"], "forecaster": "rolling_mean"}, "cannot use them"),
    ],
)
def test_drivers_that_cannot_work_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        built({"spot": made_up(wave, 1), "wind": told(made_up(wave, 1))}, **settings)


def test_a_driver_with_nothing_to_drive_is_refused():
    with pytest.raises(InputError, match="to drive"):
        built({"fee": made_up(wave, 1), "wind": told(made_up(wave, 1))}, drivers=["wind"])


def test_easter_agrees_with_pandas():
    for year in range(1950, 2100):
        assert easter(year) == (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()
