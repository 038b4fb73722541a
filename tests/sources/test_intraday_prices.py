"""Intraday prices and awards are read with the same care as day-ahead's."""

import numpy as np
from studies import LOSSLESS, series, study

from wattstack.sources.ingest import ingest

MORNING = [np.nan] * 12


def read(name, data, **ida3):
    built = study(
        end="2024-01-09",
        series={name: data},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 40}, "ida3": {"price": 40} | ida3},
    )
    return ingest(built, name)


def test_empty_mornings_are_ordinary_but_an_afternoon_of_zeros_is_named():
    usual = read("third", series((MORNING + [30, 0] * 6) * 2), price="third")
    zeros = read("third", series(MORNING + [30] * 12 + MORNING + [0] * 12), price="third")

    assert usual.warnings == ()
    assert "0 all day on 2024-01-09," in zeros.warnings[0]


def test_an_hours_price_that_is_repeated_for_its_quarters_is_one_product():
    hourly, quarterly = np.repeat([*MORNING, *range(12)], 4), [*MORNING * 4, *range(48)]
    found = read("third", series([*hourly, *quarterly], step="15min"), price="third")

    afternoon = np.isfinite(found.series.value)
    assert found.series.source_minutes[afternoon].tolist() == [60] * 48 + [15] * 48


def test_a_lone_award_lasts_for_its_product():
    won = {"data": series([1], start="2024-01-08 13:00"), "unit": "MW"}
    found = read("won", won, awarded_mw="won", product_minutes=60)

    assert np.isfinite(found.series.value).sum() == 4
