"""When a series' values are published, by what the study uses them for."""

from datetime import date

import pandas as pd
import pytest
from studies import LOSSLESS, ZONE, series, study

from wattstack.study.publication import published_us

DAY_AHEAD = {"day_ahead": {"price": 50}}


def published(hour, *, assets=None, **settings):
    """For the step that begins so many hours into the delivery day of 8 January."""
    built = study(
        step_minutes=60,
        series={"x": {"data": series([1] * 24), "unit": settings.pop("unit", None)}},
        assets={"bess": LOSSLESS, **(assets or {})},
        **settings,
    )
    at_us = published_us(built, built.uses_of("x"), built.calendar.steps(date(2024, 1, 8)))[hour]
    return f"{pd.Timestamp(at_us, unit='us', tz=ZONE):%d %H:%M}"


@pytest.mark.parametrize(
    ("hour", "settings", "expected"),
    [
        (23, {"markets": {"day_ahead": {"price": "x"}}}, "07 13:00"),
        (23, {"markets": {"fcr": {"price": "x"}}}, "07 08:30"),
        # 23:00 is in the auction of the 7th, and the midnight after it in that of the 8th.
        (17, {"day_start": "06:00", "markets": {"day_ahead": {"price": "x"}}}, "07 13:00"),
        (18, {"day_start": "06:00", "markets": {"day_ahead": {"price": "x"}}}, "08 13:00"),
        # Britain's day begins at 23:00, whenever the study's does.
        (0, {"day_start": "23:00", "markets": {"dcl": {"price": "x"}}}, "07 14:30"),
        (19, {"day_start": "03:00", "markets": {"dcl": {"price": "x"}}}, "07 14:30"),
        (20, {"day_start": "03:00", "markets": {"dcl": {"price": "x"}}}, "08 14:30"),
        (5, {"markets": {**DAY_AHEAD, "tariff": {"buy_price": "x"}}}, "07 13:00"),
        (5, {"markets": {"imbalance": {"price": "x"}}}, "09 12:00"),
        (
            5,
            {"markets": {"imbalance": {"price": "x"}}, "delivery": {"published_after_minutes": 20}},
            "08 06:20",
        ),
        (
            5,
            {
                "markets": DAY_AHEAD,
                "assets": {"shop": {"type": "load", "profile": "x"}},
                "unit": "MW",
            },
            "08 06:00",
        ),
    ],
)
def test_publication_times(hour, settings, expected):
    assert published(hour, **settings) == expected
