from datetime import date

import numpy as np
import pytest
from studies import LOSSLESS, ZONE, study

from wattstack.core.calendar import Calendar, describe_days
from wattstack.study.bands import Band, stated_values

DUTCH = Calendar(ZONE, 15)
SPRING, AUTUMN = date(2024, 3, 31), date(2024, 10, 27)


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 1, 8), 24), (SPRING, 23), (AUTUMN, 25)])
def test_a_clock_change_stretches_the_first_block_and_adds_an_hourly_product(day, hours):
    steps = DUTCH.steps(day)

    assert steps.count == 4 * hours
    assert np.bincount(steps.blocks(60)).tolist() == [4] * hours
    assert np.bincount(steps.blocks(240)).tolist() == [4 * (hours - 20)] + [16] * 5


def test_a_british_day_starts_the_evening_before():
    british = study(
        timezone="Europe/London",
        day_start="23:00",
        start="2024-07-02",
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 1}, "fcr": {"price": 1}},
    )
    calendar = british.calendar

    assert calendar.describe(calendar.start_us(british.start)) == "2024-07-01 23:00+01:00"
    assert (
        calendar.describe(british.timetable.before_the_day(british.start)[0].time_us)
        == "2024-07-01 08:00+01:00"
    )
    assert calendar.day_of(calendar.start_us(british.start)) == british.start


def test_the_look_ahead_is_cut_at_the_end():
    two_days = study(
        end="2024-01-09",
        plan={"look_ahead_hours": 36},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 1}},
    )

    assert [two_days.horizon(day).day_lengths for day in two_days.days] == [(96, 96), (96,)]


def hourly(bands, day):
    parsed = tuple(Band.model_validate(band) for band in [*bands, {"value": 0}])
    return stated_values(parsed, Calendar(ZONE, 60).steps(day)).tolist()


def test_the_first_matching_band_holds():
    bands = [
        {"days": "weekdays", "months": [11, 12, 1, 2], "from": "16:00", "to": "19:00", "value": 4},
        {"from": "18:00", "to": "02:00", "value": 2},
    ]
    evening = [2, 2] + [0] * 16 + [2] * 6

    assert hourly(bands, date(2024, 1, 12)) == [2, 2] + [0] * 14 + [4] * 3 + [2] * 5  # Friday
    assert hourly(bands, date(2024, 1, 13)) == evening  # Saturday
    assert hourly(bands, date(2024, 3, 1)) == evening  # a Friday in March


def test_bands_follow_the_clock_and_their_dates():
    bands = [
        {"from": "02:00", "to": "03:00", "start": "2024-03-31", "end": "2024-10-27", "value": 1}
    ]
    days = [date(2024, 3, 30), SPRING, date(2024, 4, 1), AUTUMN, date(2024, 10, 28)]

    assert [sum(hourly(bands, day)) for day in days] == [0, 0, 1, 2, 0]


def test_days_are_described_as_ranges():
    days = [date(2024, 1, k) for k in (1, 2, 3, 7)]

    assert describe_days(days) == "2024-01-01 to 2024-01-03, 2024-01-07"
