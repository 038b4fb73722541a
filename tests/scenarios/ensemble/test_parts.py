"""The ensemble's weights, and where it puts the sun."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from wattstack.core.calendar import Calendar
from wattstack.scenarios.forecasters.ensemble.daylight import place, sun_height
from wattstack.scenarios.forecasters.ensemble.skill import weighted_by_skill

FORECASTS = np.array([[0.0], [1.0]])


def test_a_member_that_missed_by_twice_as_much_gets_little_weight():
    errors = np.array([[[1.0], [2.0]]])

    # With the day that each starts with, the squared errors are 1 + 1 and 4 + 1.
    assert weighted_by_skill(FORECASTS, errors) == approx(2**3 / (2**3 + 5**3))


def test_a_new_member_starts_level_and_an_absent_one_has_no_say():
    errors = np.array([[[3.0], [np.nan]]])

    assert weighted_by_skill(FORECASTS, errors) == approx(0.5)
    assert weighted_by_skill(np.array([[7.0], [np.nan]]), errors) == approx(7)


@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        ("Europe/Berlin", (52.5, 13.4)),
        ("Europe/London", (51.5, -0.1)),
        ("Australia/Sydney", (-33.9, 151.2)),
        ("CET", (50, 15)),
        ("UTC", (50, 0)),
    ],
)
def test_a_time_zone_has_its_citys_place(zone, expected):
    assert place(zone) == approx(expected, abs=0.06)


@pytest.mark.parametrize(("start_minutes", "hour_of_noon"), [(0, 13), (-60, 14)])
def test_the_midsummer_sun_peaks_at_one_on_londons_summer_clock(start_minutes, hour_of_noon):
    [height] = sun_height(Calendar("Europe/London", 60, start_minutes), date(2024, 6, 21), 1)

    # Half an hour from noon: sin 51.5° · sin 23.44° + cos 51.5° · cos 23.44° · cos 7.5°.
    assert height[hour_of_noon - 1 : hour_of_noon + 1] == approx([0.8776, 0.8776], abs=0.003)
