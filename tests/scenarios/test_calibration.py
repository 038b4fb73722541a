"""Under `ensemble`, scenarios are as wide as the forecast's errors."""

from datetime import date

import numpy as np
import pytest
from days import data_of
from pytest import approx
from scipy.stats import norm
from studies import LOSSLESS, series, study

from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.methods.calibration import calibrated
from wattstack.study.publication import information_of

RANDOM = np.random.default_rng(0)


def drawn_from(recent, count):
    return recent[-count:] - recent[-count:].mean(axis=0)


def scenarios_from(recent, count):
    return calibrated(drawn_from(recent, count), np.full(count, 1 / count), recent)


@pytest.mark.parametrize("count", [5, 20])
def test_scenarios_lie_at_the_errors_quantiles_for_each_time_of_day(count):
    deviation = np.where(np.arange(96) < 48, 2.0, 10.0)
    recent = np.random.default_rng(count).normal(0, deviation, (200, 1, 96))

    errors = np.sort(scenarios_from(recent, count)[:, 0], axis=0)

    quantiles = norm.ppf((np.arange(count) + 0.5) / count)
    assert errors[:, :36].mean(axis=1) == approx(2 * quantiles, abs=0.3)
    assert errors[:, 60:].mean(axis=1) == approx(10 * quantiles, abs=1.5)
    assert errors.mean(axis=0) == approx(0, abs=1e-9)


def test_scenarios_keep_the_order_of_the_drawn_days():
    recent = RANDOM.normal(0, 1, (28, 2, 24))
    drawn = drawn_from(recent, 5)

    assert (scenarios_from(recent, 5).argsort(axis=0) == drawn.argsort(axis=0)).all()


def test_a_scenario_stands_for_the_middle_of_its_own_probability():
    recent = np.random.default_rng(1).normal(0, 1, (200, 1, 96))
    drawn = np.array([-1.0, 0, 1]).reshape(3, 1, 1) * np.ones(96)

    errors = calibrated(drawn, np.array([0.1, 0.8, 0.1]), recent)

    assert errors.mean(axis=(1, 2)) == approx(norm.ppf([0.05, 0.5, 0.95]), abs=0.12)


def test_scenarios_widen_after_days_of_large_errors():
    calm = RANDOM.normal(0, 1, (28, 1, 24))
    rough = calm * np.where(np.arange(28) < 21, 1, 3)[:, np.newaxis, np.newaxis]

    narrow, wide = (np.ptp(scenarios_from(e, 5), axis=0).mean() for e in (calm, rough))

    assert 1.7 < wide / narrow < 3


def test_nights_stay_certain_and_unknown_days_are_left_out():
    recent = RANDOM.normal(0, 1, (28, 1, 24)) * (np.abs(np.arange(24) - 12) < 6)
    recent[:20] = np.nan

    errors = scenarios_from(recent, 5)

    assert not errors[..., :7].any()
    assert np.ptp(errors[..., 7:18], axis=0).min() > 1


def test_a_reserve_price_that_has_fallen_gets_no_negative_scenarios():
    blocks = np.repeat([50, 5], [20 * 6, 14 * 6]) * np.random.default_rng(0).lognormal(0, 0.2, 204)

    def paths(count):
        built = study(
            start="2024-02-01",
            step_minutes=60,
            series={"fee": series(np.repeat(blocks, 4), "2024-01-01")},
            assets={"bess": LOSSLESS},
            markets={"fcr": {"price": "fee"}},
            scenarios={"forecaster": "ensemble", "count": count},
        )
        maker = ScenarioMaker(built, information_of(built, data_of(built)))
        return maker.scenarios(date(2024, 2, 1)).paths["fee"]

    five, [point] = paths(5), paths(1)

    assert five.min(axis=0) == approx(0, abs=1e-9)
    assert five.mean(axis=0) == approx(point)
