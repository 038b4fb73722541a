"""A country's public holidays count as Sundays, but only in a study that names it."""

from datetime import date

import pandas as pd
import pytest
from days import bess, maker_for
from pytest import approx
from studies import ZONE, study

from wattstack import InputError

ASCENSION = date(2024, 5, 9)
TIME = pd.date_range("2024-01-01", "2024-05-10", freq="h", tz=ZONE)
CLOSED = ("01-01", "03-29", "04-01", "05-01", "05-09")
OFFICE = pd.Series(1.0 + 4 * ((TIME.day_of_week < 5) & ~TIME.strftime("%m-%d").isin(CLOSED)), TIME)


def built(**scenarios):
    return study(
        start=ASCENSION,
        series={"meter": {"data": OFFICE, "unit": "MW"}},
        assets=bess() | {"office": {"type": "load", "profile": "meter"}},
        markets={"day_ahead": {"price": 50}},
        scenarios={"count": 1, **scenarios},
    )


@pytest.mark.parametrize(
    ("settings", "load_mw"),
    [
        ({}, 5),
        ({"holidays": "GB-ENG"}, 5),
        ({"holidays": "DE"}, 1),
        ({"holidays": "DE-BY", "forecaster": "ensemble"}, 1),
    ],
)
def test_an_office_is_closed_on_ascension_day_where_that_is_a_holiday(settings, load_mw):
    [path] = maker_for(built(**settings)).scenarios(ASCENSION).paths["meter"]

    assert path.mean() == approx(load_mw, abs=0.7)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": "Germany"}, "not a country's ISO code, such as DE"),
        ({"holidays": "de"}, "'DE'"),
        ({"holidays": "GB-London"}, "GB-ENG"),
        ({"holidays": "DE-"}, "Choose DE"),
        ({"holidays": "DE", "forecaster": "rolling_mean"}, "cannot use them"),
    ],
)
def test_holidays_that_cannot_work_are_refused(settings, message):
    with pytest.raises(InputError, match=rf"scenarios\.holidays.*{message}"):
        built(**settings)
