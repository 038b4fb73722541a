"""What a user's forecaster is given, and what becomes of its answer."""

import numpy as np
import pandas as pd
import pytest
from studies import LOSSLESS, MONDAY, ZONE, column, kpi, run, series

from wattstack import InputError, api

DAY = [10] * 12 + [50] * 12
WEEKS_BEFORE = "2023-12-18"


def forecast_with(function, *, spot=None, scenarios=None, **settings):
    api.forecaster("own")(function)
    settings = {
        "step_minutes": 60,
        "series": {"spot": series(DAY * 24, WEEKS_BEFORE) if spot is None else spot},
        "assets": {"bess": LOSSLESS | {"soc_start": 0}},
        "markets": {"day_ahead": {"price": "spot"}},
    } | settings
    return run(scenarios={"forecaster": "own", "count": 1, **(scenarios or {})}, **settings)


def paths(result, name="spot"):
    rows = result.scenarios[result.scenarios["name"] == name]
    return rows.pivot(index="scenario", columns="time", values="value").to_numpy()


def at(text):
    return pd.Timestamp(text, tz=ZONE)


def test_the_plan_trades_on_the_forecast_and_is_paid_what_happens():
    def dear_at_night(history, times, drivers):
        return pd.Series(30.0, times).mask(times.hour == 12, 0).mask(times.hour == 23, 90)

    result = forecast_with(dear_at_night, spot=series(list(range(24)) * 24, WEEKS_BEFORE))
    power_mw = column(result.plans, "power_mw")

    assert power_mw[[12, 23]] == pytest.approx([-1, 1])
    assert kpi(result, "income") == pytest.approx(power_mw @ np.arange(24))


def test_its_own_recent_errors_make_the_scenarios():
    # Against a forecast of 100, the two days that count erred by −60 and by −80.
    spot = series([40] * 24 + [20] * 24 + [0] * 48, "2024-01-05")
    flat = lambda history, times, drivers: pd.Series(100, times)  # noqa: E731

    result = forecast_with(
        flat, spot=spot[: at("2024-01-08 23:00")], scenarios={"count": 2, "window_days": 2}
    )

    assert paths(result) == pytest.approx(np.array([[110] * 24, [90] * 24]))


@pytest.mark.parametrize("method", ["history", "multipliers"])
def test_the_columns_of_a_table_are_the_scenarios(method):
    table = pd.DataFrame({"actual": series(DAY * 2), "forecast": 7.0})

    result = forecast_with(
        lambda history, times, drivers: pd.DataFrame({"low": 1, "high": times.hour}, times),
        spot={"data": table, "column": "actual", "forecast_column": "forecast"},
        scenarios={"method": method, "count": 2},
    )

    assert paths(result).tolist() == [[1] * 24, list(range(24))]


def test_a_forecast_column_wins_over_a_point_forecast_where_it_has_values():
    table = pd.DataFrame({"actual": series(DAY * 2), "forecast": 7.0})

    result = forecast_with(
        lambda history, times, drivers: pd.Series(3, times),
        spot={"data": table, "column": "actual", "forecast_column": "forecast"},
        end="2024-01-09",
        plan={"look_ahead_hours": 2},
    )

    first = result.scenarios[result.scenarios["day"].astype(str) == MONDAY]
    assert first["value"].tolist() == [7] * 24 + [3] * 2


@pytest.mark.slow
def test_none_leaves_a_series_to_the_built_in_forecaster():
    result = forecast_with(lambda history, times, drivers: None)

    assert paths(result)[0] == pytest.approx(DAY, abs=0.5)
    assert "short_history" not in set(result.caveats["caveat"])


@pytest.mark.slow
def test_the_built_in_forecaster_fills_nan_and_a_caveat_says_so():
    result = forecast_with(
        lambda history, times, drivers: pd.Series(3, times).where(times.hour < 6)
    )

    assert paths(result)[0] == pytest.approx([3] * 6 + DAY[6:], abs=0.5)
    assert "short_history" in set(result.caveats["caveat"])


@pytest.mark.parametrize(("day", "hours"), [("2024-10-27", 25), ("2024-03-31", 23)])
def test_every_hour_of_a_clock_change_keeps_its_value(day, hours):
    def counting(history, times, drivers):
        # In another zone and order, which must not matter.
        return pd.Series(range(len(times)), times.tz_convert("UTC"))[::-1]

    result = forecast_with(counting, spot=series([1] * 48, day), start=day)

    assert paths(result).tolist() == [list(range(hours))]


def watched(**settings):
    """The arguments of every call, by series, day and the number of values known."""
    calls = []

    def watching(history, times, drivers):
        calls.append((history, times, drivers))
        return pd.Series(1.0, times)

    count = np.arange(24 * 24.0)
    wind = pd.DataFrame({"actual": series(count, WEEKS_BEFORE)}).eval("forecast = actual + 0.5")
    given = {
        "spot": series(count, WEEKS_BEFORE),
        "capacity": {"data": series(count // 4, WEEKS_BEFORE), "unit": "EUR/MW/h"},
        "demand": {"data": series(count / 1000, WEEKS_BEFORE), "unit": "MW"},
        "wind": {"data": wind, "column": "actual", "forecast_column": "forecast", "unit": "MW"},
    }
    forecast_with(
        watching,
        series=given,
        assets={"bess": LOSSLESS, "site": {"type": "load", "profile": "demand"}},
        markets={"day_ahead": {"price": "spot"}, "fcr": {"price": "capacity"}},
        scenarios={"drivers": ["wind"], "window_days": 1},
        **settings,
    )
    return calls


@pytest.mark.slow
def test_it_never_sees_what_is_published_after_its_decision():
    calls = watched(end="2024-01-09", plan={"decisions": "each_gate", "look_ahead_hours": 3})

    last = {(h.name, h.index[-1]) for h, times, _ in calls if times[0] == at(MONDAY)}
    assert last == {
        # FCR closes at 08:00 on Sunday, and day-ahead at 12:00, when FCR's result is out.
        ("demand", at("2024-01-07 07:00")),
        ("demand", at("2024-01-07 11:00")),
        ("spot", at("2024-01-07 23:00")),
        ("capacity", at("2024-01-07 23:00")),
        ("capacity", at("2024-01-08 23:00")),
    }
    history, times, drivers = next(
        c for c in calls if c[0].name == "spot" and c[1][0] == at(MONDAY)
    )
    assert history.index[0] == at("2023-01-08")
    assert history.dropna().tolist() == list(range(21 * 24))
    assert drivers.index[0] == history.index[0]
    np.testing.assert_array_equal(
        drivers.loc[times, "wind"], [*(21 * 24 + 0.5 + np.arange(24)), *[np.nan] * 3]
    )


@pytest.mark.slow
def test_a_day_alone_is_given_what_it_is_given_among_others():
    alone, among = watched(start="2024-01-09"), watched(start="2024-01-05", end="2024-01-10")

    first, second = (
        [c for c in calls if c[1][0] == at("2024-01-09")][:3] for calls in (alone, among)
    )
    for one, other in zip(first, second, strict=True):
        pd.testing.assert_series_equal(one[0], other[0])
        pd.testing.assert_frame_equal(one[2], other[2])
    assert len(first) == 3


WRONG = {
    "a ndarray": lambda times: np.ones(len(times)),
    "not indexed by times with a time zone": lambda times: pd.Series(1, times.tz_localize(None)),
    "no row for 2024-01-08 00:00": lambda times: pd.Series(1, times + pd.Timedelta("1h")),
    "no row for 2024-01-08 23:00": lambda times: pd.Series(1, times[:-1]),
    "several values": lambda times: pd.Series(1, times.append(times)),
    "rows between": lambda times: pd.Series(1, times).resample("15min").ffill(),
    "values of type str": lambda times: pd.Series("1", times, dtype="string"),
    "an infinite value": lambda times: pd.Series(np.inf, times),
    "2 columns, but the study has 1": lambda times: pd.DataFrame({"a": 1, "b": 2}, times),
}


@pytest.mark.parametrize("words", WRONG)
def test_an_answer_that_does_not_fit_is_refused(words):
    with pytest.raises(InputError) as raised:
        forecast_with(lambda history, times, drivers: WRONG[words](times))

    assert str(raised.value).startswith(f"{__file__}:")
    assert "the forecaster 'own' for 'spot' on 2024-01-08 returned" in str(raised.value)
    assert words in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("levels", "coverage", "crps"),
    [
        # The band is 0 to 40. E|X − y| is 14 at 10 and 30 at 50, and E|X − X′| / 2 is 8.
        ([20, 0, 40, 10, 30], 0.5, (14 + 30) / 2 - 8),
        # The band is 8 + 5/2 = 10.5 to 50.5. E|X − y| is 20.9 and 20.1, and E|X − X′| / 2 is 8.25.
        (range(8, 58, 5), 0.5, (20.9 + 20.1) / 2 - 8.25),
        # The band is 9.5 to 49.5, and one scenario lies beyond each price.
        (range(7, 57, 5), 0.5, (20.1 + 20.9) / 2 - 8.25),
        # Two scenarios are their own band. E|X − y| is 25, and E|X − X′| / 2 is 12.5.
        ([5, 55], 1, 25 - 12.5),
        ([20, 30], 0, (15 + 25) / 2 - 2.5),
    ],
)
def test_coverage_and_crps_score_the_scenarios_against_prices_of_10_and_50(levels, coverage, crps):
    def fan(history, times, drivers):
        return pd.DataFrame({k: float(level) for k, level in enumerate(levels)}, times)

    result = forecast_with(fan, scenarios={"count": len(levels)})

    assert kpi(result, "forecast_coverage", "spot") == pytest.approx(coverage)
    assert kpi(result, "forecast_crps", "spot") == pytest.approx(crps)
