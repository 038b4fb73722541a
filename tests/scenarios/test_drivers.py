"""A driver is read from the time at which it is published, and not before."""

from datetime import date

import numpy as np
import pytest
from days import data_of
from studies import LOSSLESS, series, study

import wattstack
from wattstack.core.errors import InputError
from wattstack.engine.caveats.general import study_caveats
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.paths import DecisionView
from wattstack.sources.changes import source_digest
from wattstack.study.publication import information_of
from wattstack.study.roles import WEATHER

DAY = date(2024, 2, 19)
RANDOM = np.random.default_rng(3)
EARLY = series(RANDOM.normal(80, 20, 43 * 24))
SPOT = EARLY + RANDOM.normal(0, 1, len(EARLY))
"""The earlier market says nearly all about it, and its own past says nothing."""
TWO_GATES = {"fcr": {"price": 1}, "day_ahead": {"price": "spot"}}


def driven(early, markets=None, **settings):
    return study(
        start=DAY,
        step_minutes=60,
        series={"spot": SPOT, "early": early},
        assets={"bess": LOSSLESS},
        markets=markets or {"day_ahead": {"price": "spot"}},
        scenarios={"count": 1, "drivers": ["early"]},
        **settings,
    )


def at(clock):
    return {"data": EARLY, "published_at": clock}


def forecast_of(built):
    """The scenarios of each decision."""
    known, makers = information_of(built, data_of(built)), []
    for k in range(len(built.timetable.before_the_day(DAY))):
        makers.append(ScenarioMaker(built, known, k, makers[-1] if k else None))
    return [maker.scenarios(DAY) for maker in makers]


def error_of(scenarios):
    return np.abs(scenarios.paths["spot"][0] - SPOT[str(DAY)].to_numpy()).mean()


def caveats_of(built):
    wanted = ("assumed_forecast", "late_forecast", "idle_settings")
    return {each.caveat: each.message for each in study_caveats(built) if each.caveat in wanted}


@pytest.mark.parametrize(
    "early", [at("10:45"), {"forecast": {"data": EARLY}, "published_at": "10:45"}]
)
def test_a_driver_helps_only_at_the_gates_after_it(early):
    built = driven(early, TWO_GATES, plan={"decisions": "each_gate"})

    at_eight, at_noon = forecast_of(built)

    # Without the driver the error is that of N(0, 20): 20 · √(2/π) = 16.
    assert error_of(at_eight) > 10
    assert error_of(at_noon) < 5
    assert at_eight.short_history == []
    [(caveat, message)] = caveats_of(built).items()
    assert caveat == "late_forecast"
    assert message.endswith("'early' is published at 10:45, so plans do without it at 08:00.")


def test_a_driver_that_comes_too_late_changes_nothing():
    built = driven(at("18:00"))
    past = Past(DecisionView(built, information_of(built, data_of(built))), "early", WEATHER)

    before, today = past.given_forecast(DAY, 1)

    assert before.tolist() == EARLY["2024-02-18"].tolist()
    assert np.isnan(today).all()
    assert np.isnan(past.hourly_forecasts(DAY, 1, 1)[0]).all(axis=1).tolist() == [True, False]
    [made], [without] = forecast_of(built), forecast_of(built.varied({"scenarios.drivers": None}))
    assert made.paths["spot"].tolist() == without.paths["spot"].tolist()


def test_a_market_that_the_study_trades_in_drives_from_its_result_on():
    exaa = {"type": "intraday_auction", "price": "early", "gate": "10:15"}
    built = driven({"data": EARLY}, {"exaa": exaa, "day_ahead": {"price": "spot"}})
    known = information_of(built, data_of(built))

    first, second = (Past(DecisionView(built, known, k), "early", WEATHER) for k in (0, 1))

    assert np.isnan(first.given_forecast(DAY)).all()
    assert second.given_forecast(DAY)[0].tolist() == EARLY[str(DAY)].tolist()
    [untraded] = forecast_of(driven(at("10:45")))
    assert forecast_of(built)[1].paths["spot"].tolist() == untraded.paths["spot"].tolist()
    assert caveats_of(built) == {}


def test_the_caveat_names_the_setting_that_lets_a_later_gate_use_it():
    assert (
        "`plan.decisions: each_gate`" in caveats_of(driven(at("10:45"), TWO_GATES))["late_forecast"]
    )
    assert caveats_of(driven(at("10:45"))) == {}


def test_a_forecast_with_no_stated_time_says_so():
    built = driven({"forecast": {"data": EARLY}})

    assert error_of(forecast_of(built)[0]) < 5
    assert "due only at 18:00" in caveats_of(built)["assumed_forecast"]


@pytest.mark.parametrize(("source", "area"), [("energy_charts", "DE"), ("entsoe", "DE-LU")])
def test_a_source_that_publishes_late_says_so_whatever_the_study_claims(source, area):
    def caveats(dataset, **settings):
        given = {"source": source, "dataset": dataset, "area": area, "forecast_column": "forecast"}
        return caveats_of(driven(given | settings))

    for settings in ({}, {"published_at": "11:00"}):
        message = caveats("solar", **settings)["assumed_forecast"]
        assert "used at 12:00, but its source need not publish it until 18:00" in message
    assert caveats("wind_onshore", published_at="18:00").keys() == {"late_forecast"}
    assert caveats("load", published_at="10:00") == {}


def test_values_that_are_known_only_afterwards_drive_nothing():
    imbalance = {"day_ahead": {"price": "spot"}, "imbalance": {"price": "early"}}

    with pytest.raises(InputError, match="or `published_at` if its values are known ahead"):
        driven({"data": EARLY})
    with pytest.raises(InputError, match="its values are known only afterwards"):
        driven(at("10:45"), imbalance)
    with pytest.raises(InputError, match=r"markets\.imbalance\.price needs actual values"):
        driven({"forecast": {"data": EARLY}}, imbalance)


@pytest.mark.slow
@pytest.mark.parametrize("others", [{}, {"low": 1.0, "high": 2.0}])
def test_a_forecast_column_needs_no_actual_values_beside_it(others):
    given = {"data": EARLY.to_frame("expected").assign(**others), "forecast_column": "expected"}

    [made], [own_file] = (forecast_of(driven(e)) for e in (given, {"forecast": {"data": EARLY}}))

    assert made.paths["spot"].tolist() == own_file.paths["spot"].tolist()


def test_a_sources_outturn_is_not_known_ahead_whatever_the_study_claims():
    solar = {"source": "energy_charts", "dataset": "solar", "area": "DE", "published_at": "11:00"}

    with pytest.raises(InputError, match=r"see the future\. Add `forecast_column: forecast`"):
        source_digest(driven(solar), "early", fetch=False)
    assert source_digest(driven(solar | {"column": "forecast"}), "early", fetch=False)


@pytest.mark.parametrize(("clock", "warned"), [("10:45", True), ("13:00", False)])
def test_a_driver_from_the_same_auction_is_pointed_out(clock, warned):
    coupled = SPOT.where(np.arange(len(SPOT)) % 3 == 0, EARLY)

    caveats = wattstack.simulate(driven({"data": coupled, "published_at": clock})).caveats

    assert caveats["message"].str.contains("'early' equals 'spot' in 33% of").any() == warned


def test_filling_a_drivers_gaps_is_said_to_have_no_effect():
    found = caveats_of(driven(at("10:45") | {"gaps": "previous_week"}))

    assert found["idle_settings"].startswith("`series.early.gaps` has no effect")


def test_a_traded_markets_result_is_used_although_it_drives_by_its_forecast():
    exaa = {"type": "intraday_auction", "price": "early", "gate": "10:15"}
    early = {"data": EARLY, "forecast": {"data": 0 * EARLY + 80}}

    at_noon = forecast_of(driven(early, {"exaa": exaa, "day_ahead": {"price": "spot"}}))[1]

    assert error_of(at_noon) < 5


def test_a_later_gate_shares_only_the_forecasts_of_which_it_knows_nothing_new():
    built = study(
        start=DAY,
        step_minutes=60,
        series={"spot": SPOT, "meter": {"data": EARLY / 100, "unit": "MW"}},
        assets={"bess": LOSSLESS, "shop": {"type": "load", "profile": "meter"}},
        markets=TWO_GATES | {"imbalance": {"long_price": 0, "short_price": 200}},
        scenarios={"count": 1},
        plan={"decisions": "each_gate"},
    )

    first, second = forecast_of(built)
    alone = ScenarioMaker(built, information_of(built, data_of(built)), 1).scenarios(DAY)

    # The meter has four more hours of readings at the second gate. No price has come out.
    assert not np.allclose(second.paths["meter"], first.paths["meter"])
    for name in ("spot", "meter"):
        np.testing.assert_array_equal(second.paths[name], alone.paths[name])


def test_a_forecast_that_comes_out_between_two_gates_reaches_the_second():
    both = SPOT.to_frame("price").assign(vendor=EARLY)
    given = {"data": both, "column": "price", "forecast_column": "vendor", "published_at": "10:45"}
    built = study(
        start=DAY,
        step_minutes=60,
        series={"spot": given},
        assets={"bess": LOSSLESS},
        markets=TWO_GATES,
        scenarios={"count": 1},
        plan={"decisions": "each_gate"},
    )

    first, second = forecast_of(built)

    assert error_of(first) > 10
    assert second.paths["spot"][0] == pytest.approx(EARLY[str(DAY)].to_numpy())
