from datetime import date

import numpy as np
import pandas as pd
import pytest
from days import maker_for, solar
from pytest import approx
from studies import series, study

from wattstack import InputError

DAY = date(2024, 1, 15)


def built(told=0.5, column="told", end=DAY, **settings):
    frame = pd.DataFrame({"actual": series([0.2] * 24 * 9), "told": series([told] * 24 * 9)})
    return study(
        start=DAY,
        end=end,
        series={
            "spot": series([30] * 24 * 7 + [99] * 48),
            "sun": {"data": frame, "column": "actual", "forecast_column": column},
        },
        assets=solar(),
        markets={"day_ahead": {"price": "spot"}},
        scenarios={"method": "multipliers", **settings},
        plan={"look_ahead_hours": 6},
    )


def scenarios(**settings):
    made = built(**settings)
    return maker_for(made).scenarios(DAY)


def test_ledros_three_scenarios_see_no_future():
    made = scenarios(weights=[0.32, 0.4, 0.28])

    assert made.weights == approx([0.32, 0.4, 0.28])
    assert made.paths["sun"] == approx(np.full((3, 96), 0.5), abs=0.05)
    assert len(np.unique(made.paths["sun"])) == 3 * 96
    assert made.paths["spot"] == approx(np.full((3, 96), 30))
    assert not built().scenarios.sees_future


def test_draws_are_uniform_over_the_range():
    paths = scenarios(count=200, ranges={"sun": [0.4, 1.2]}).paths["sun"]

    assert np.quantile(paths, [0, 0.25, 0.5, 1]) == approx([0.2, 0.3, 0.4, 0.6], abs=0.005)


def test_output_stops_at_the_capacity():
    assert scenarios(told=1.0).paths["sun"].max() == 1


def test_the_look_ahead_has_no_given_forecast_and_leaves_the_days_draws_alone():
    longer = scenarios(end="2024-01-16").paths["sun"]

    assert np.array_equal(longer[:, :96], scenarios().paths["sun"])
    assert longer[:, 96:] == approx(np.full((5, 24), 0.2), abs=0.02)
    assert not np.array_equal(scenarios(seed=1).paths["sun"], longer[:, :96])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": [0.5, 0.6]}, "add up to 1.1"),
        ({"weights": [0.5, 0.5], "count": 3}, "differs from the 2"),
        ({"ranges": {"sun": [1.1, 0.9]}}, "is above"),
        ({"ranges": {"spot": [0.9, 1.1]}}, "'spot' is not"),
        ({"column": None}, "no forecast to multiply"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        built(**settings)
