"""Each decision uses the newest issue of a series' forecast, and no later one."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from days import data_of, hours
from issued import issue, issued, rolling
from pytest import approx
from studies import LOSSLESS, ZONE, column, kpi, run, series, study

from wattstack.core.errors import InputError
from wattstack.core.information import Issued
from wattstack.engine.caveats.general import study_caveats
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.on_the_day import expected_by_redispatch, redispatch_inputs
from wattstack.study.publication import information_of

FIRST, DAY = "2024-01-01", date(2024, 1, 15)
RANDOM = np.random.default_rng(1)
SPOT = series(RANDOM.normal(60, 15, 16 * 24), FIRST)
BATTERY = {"bess": LOSSLESS | {"soc_start": 0}}


def flat(value, first=DAY, count=24):
    return series([value] * count, first)


def park(forecast, markets=None, more_series=None, **settings):
    return dict(
        start=DAY,
        step_minutes=60,
        series={"spot": {"data": SPOT, "forecast": forecast}, **(more_series or {})},
        markets={"day_ahead": {"price": "spot"}, **(markets or {})},
        **{"assets": BATTERY, "scenarios": {"count": 1}, **settings},
    )


def by_decision(built):
    known, makers = information_of(built, data_of(built)), []
    for k in range(len(built.timetable.before_the_day(DAY))):
        makers.append(ScenarioMaker(built, known, k, makers[-1] if k else None))
    return [maker.scenarios(DAY) for maker in makers]


def test_the_newest_issue_is_the_one_that_a_plain_search_finds():
    element, time_us = np.sort(RANDOM.integers(0, 12, 60)), RANDOM.permutation(60).astype(float)
    time_us = time_us[np.lexsort((time_us, element))]
    values, instants = RANDOM.normal(size=60), np.arange(-1, 61)[:, np.newaxis]
    forecast = Issued.of(14, element, time_us, values)

    expected = np.array(
        [
            [[np.nan, *values[(element == k) & (time_us <= at)]][-1] for k in range(14)]
            for at in instants[:, 0]
        ]
    )

    np.testing.assert_array_equal(forecast.as_of(instants), expected)
    pairs = pd.DataFrame(expected.T).groupby(np.arange(14) // 2).mean().T
    np.testing.assert_allclose(forecast.means(np.arange(14) // 2, 7).as_of(instants), pairs)


def test_each_gate_and_the_look_ahead_use_the_newest_issue_before_them():
    forecast = issued(
        issue("2024-01-14 06:00", flat(10, count=48)),
        issue("2024-01-14 12:00", flat(20, count=6)),
        issue("2024-01-14 12:01", flat(999, count=48)),
    )
    plan = {"decisions": "each_gate", "look_ahead_hours": 12}
    built = study(**park(forecast, {"fcr": {"price": 1}}, end="2024-01-16", plan=plan))

    at_eight, at_noon = (each.paths["spot"][0].tolist() for each in by_decision(built))

    assert at_eight == [10] * 36
    assert at_noon == [20] * 6 + [10] * 30


def test_an_intraday_price_follows_the_cleared_market_where_it_has_no_issue():
    forecast = issued(issue("2024-01-14 14:00", flat(500, count=4)))
    later = {"ida1": {"data": SPOT + 7, "forecast": forecast}}
    built = study(**park(None, {"ida1": {"price": "ida1"}}, later))

    price = by_decision(built)[1].paths["ida1"][0]

    assert price[:4].tolist() == [500] * 4
    assert price[4:] == approx(SPOT[str(DAY)].to_numpy()[4:] + 7, abs=2)


@pytest.mark.parametrize("method", ["history", "multipliers"])
def test_its_columns_are_the_scenarios_and_other_series_keep_their_mean(method):
    columns = pd.DataFrame({"low": flat(10), "high": flat(50)})
    forecast = {"data": columns, "scenario_columns": ["low", "high"], "weights": [0.75, 0.25]}
    load = {"meter": {"data": SPOT / 10, "unit": "MW"}}
    assets = BATTERY | {"site": {"type": "load", "profile": "meter"}}
    built = study(**park(forecast, None, load, assets=assets, scenarios={"method": method}))

    [made], [mean] = by_decision(built), by_decision(built.varied({"scenarios": {"count": 1}}))

    assert made.weights.tolist() == [0.75, 0.25]
    assert made.paths["spot"].tolist() == [[10] * 24, [50] * 24]
    assert mean.paths["spot"].tolist() == [[20] * 24]
    assert made.weights @ made.paths["meter"] == approx(mean.paths["meter"][0])
    with pytest.raises(InputError, match=r"brings 2 scenarios\. Remove this, or set it to 1"):
        built.varied({"scenarios.count": 5})


@pytest.mark.slow
def test_scenarios_are_stored_and_measured_and_a_day_without_an_issue_is_named():
    truth = SPOT[str(DAY)]
    columns = issue("2024-01-14 09:00", pd.DataFrame({"low": truth - 4, "high": truth + 10}))
    too_late = issue("2024-01-15 13:00", columns.drop(columns="issued").shift(24, freq="h"))
    forecast = issued(columns, too_late, scenario_columns=["low", "high"])
    settings = park(forecast, scenarios={"method": "history"})

    one_day, two_days = run(**settings), run(**settings, end="2024-01-16")

    assert kpi(one_day, "forecast_mae", "spot") == approx(3)
    assert "missing_forecast" not in {each.caveat for each in one_day.caveats.itertuples()}
    [message] = column(two_days.caveats, "message", caveat="missing_forecast")
    assert "for 24 of 48 steps, so that decision did without it: 2024-01-16" in message
    assert "each_gate" not in message


@pytest.mark.slow
def test_an_issue_between_two_gates_names_the_setting_that_would_use_it():
    forecast = issued(issue("2024-01-14 11:00", flat(50)))

    caveats = run(**park(forecast, {"fcr": {"price": 1}})).caveats

    [message] = column(caveats, "message", caveat="missing_forecast")
    assert message.endswith("With `plan.decisions: each_gate`, the later gates would use it.")


def signal_study(*issues, **settings):
    """Imbalance pays 50, but on the last day 10 at 04:00 and 90 at 18:00."""
    system = series(hours(50) * 14 + hours(50, {4: 10, 18: 90}), FIRST)
    return {
        "start": DAY,
        "step_minutes": 60,
        "series": {"system": {"data": system, "forecast": issued(*issues)}},
        "assets": {"bess": BATTERY["bess"] | {"wear_cost_per_mwh": 1}},
        "markets": {"day_ahead": {"price": 50}, "imbalance": {"price": "system"}},
        "delivery": {"policy": "redispatch"},
        **settings,
    }


@pytest.mark.slow
@pytest.mark.parametrize(("at", "bought_at_4"), [("04:00", True), ("04:01", False)])
def test_a_battery_follows_an_imbalance_signal_from_its_issue_on(at, bought_at_4):
    signal = issue(f"{DAY} {at}", series(hours(50, {4: 12, 18: 86}), DAY))

    result = run(**signal_study(signal))

    # It sells 1 MWh at 90, which it has bought at 10 or else at 50.
    assert kpi(result, "income", "imbalance") == approx(80 if bought_at_4 else 40)
    # The signal is 2 off at 04:00 and 4 off at 18:00. It came too late for the first hours.
    assert kpi(result, "forecast_mae", "system") == approx(6 / 20 if bought_at_4 else 4 / 19)


@pytest.mark.slow
def test_a_forecast_of_imbalance_prices_is_never_assumed_to_be_known():
    settings = signal_study(issue(f"{DAY} 04:00", flat(50)))
    settings["series"]["system"]["forecast"] = {"data": series(hours(50, {4: 12, 18: 86}), DAY)}

    result = run(**settings)

    assert kpi(result, "income") == 0
    assert any("`issue_column`" in each.message for each in study_caveats(study(**settings)))


def test_redispatch_expects_the_weather_of_the_newest_issue():
    sun = issued(issue("2024-01-14 09:00", flat(0.2)), issue(f"{DAY} 05:30", flat(0.6)))
    settings = signal_study(issue(f"{DAY} 04:00", flat(50)), scenarios={"count": 1})
    settings["series"]["sun"] = {"data": flat(0.5), "forecast": sun}
    settings["assets"]["farm"] = {"type": "wind", "capacity_mw": 1, "profile": "sun"}
    built = study(**settings)
    data = data_of(built)
    known, prices = (information_of(built, data, of) for of in (None, redispatch_inputs(built)))

    expected = expected_by_redispatch(built, known, prices, by_decision(built)[0])

    actual = data.actuals(built.inputs, built.calendar.steps(DAY))
    at_five, at_six = (expected.with_readings(actual, k)["farm", "profile"][0] for k in (5, 6))
    assert at_five == approx([0.5] * 6 + [0.2] * 18)
    assert at_six == approx([0.5] * 7 + [0.6] * 17)


WIND = series((0.5 + 0.2 * np.sin(np.arange(len(SPOT)) / 5)), FIRST)
TRUTH = {
    "spot": (SPOT, 5),
    "ida3": (SPOT + RANDOM.normal(0, 9, len(SPOT)), 5),
    "index": (SPOT + RANDOM.normal(0, 9, len(SPOT)), 5),
    "system": (SPOT + RANDOM.normal(0, 20, len(SPOT)), 5),
    "wind": (WIND, 0.05),
}


def decided(changed=(), after=None):
    """Every decision of a day, with the instant at which it was made."""
    given = {}
    for name, (truth, error) in TRUTH.items():
        truth = truth[: str(DAY)]
        rows = rolling(truth, error, "2024-01-14 01:00")
        if name in changed:
            later = rows["issued"] > pd.Timestamp(after, tz=ZONE)
            rows["value"] += later * 8 * error * np.cos(np.arange(len(rows)))
        given[name] = {"data": truth, "forecast": issued(rows)}
    prices = {"day_ahead": "spot", "ida3": "ida3", "intraday": "index", "imbalance": "system"}
    result = run(
        start=DAY,
        step_minutes=60,
        series=given,
        assets=BATTERY | {"farm": {"type": "wind", "capacity_mw": 2, "profile": "wind"}},
        markets={market: {"price": name} for market, name in prices.items()},
        scenarios={"count": 1, "forecaster": "rolling_mean"},
        delivery={"policy": "redispatch"},
    )
    orders, steps = result.orders, result.deliveries.query("asset == 'bess'")
    gates = {"day_ahead": "2024-01-14 12:00", "ida3": f"{DAY} 10:00"}
    at = pd.to_datetime(orders["market"].map(gates)).dt.tz_localize(ZONE)
    at = at.fillna(orders["time"].dt.tz_convert(ZONE) - pd.Timedelta("30min"))
    made = pd.DataFrame({"what": orders["market"], "at": at, "mw": orders["mw"]})
    set_mw = {"what": "battery", "at": steps["time"].dt.tz_convert(ZONE), "mw": steps["power_mw"]}
    return pd.concat([made, pd.DataFrame(set_mw)], ignore_index=True)


@pytest.fixture(scope="module")
def unchanged():
    return decided()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "after", "first_moved"),
    [
        (TRUTH, "2024-01-14 09:30", "day_ahead"),
        (TRUTH, "2024-01-14 12:00", "intraday"),
        (["wind"], "2024-01-15 09:45", "ida3"),
        (["ida3"], "2024-01-15 09:45", "ida3"),
        (["wind"], "2024-01-15 12:45", "intraday"),
        (["index"], "2024-01-15 12:45", "intraday"),
        (["system"], "2024-01-15 12:45", "battery"),
    ],
)
def test_later_issues_move_later_decisions_alone(unchanged, changed, after, first_moved):
    found = decided(changed, after)

    moved = found[found["mw"] != unchanged["mw"]].sort_values("at")

    assert moved["at"].iloc[0] > pd.Timestamp(after, tz=ZONE)
    assert first_moved in moved["what"].iloc[:2].tolist()
