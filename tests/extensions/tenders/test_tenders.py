"""Tenders: outcomes, learnt chances and best prices. Every table of tenders here is generated."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
import studies
from commands import typing, write_study
from days import bess, hourly

from wattstack.core.errors import InputError
from wattstack.extensions.tenders.acceptance import Acceptance, skill
from wattstack.extensions.tenders.assessment import assess_tender
from wattstack.extensions.tenders.example import past_tenders
from wattstack.extensions.tenders.outcomes import Outcomes
from wattstack.extensions.tenders.past_tenders import read_past_tenders

HEADER = "date,from,to,price_per_mw_h,accepted\n"
MINUTE = np.arange(1440)
NIGHT, EVENING = (MINUTE >= 23 * 60) | (MINUTE < 7 * 60), (MINUTE // 60 >= 15) & (MINUTE < 23 * 60)


def lot(first, stop, price, **settings):
    """It takes all the power of a 1 MW battery."""
    window = {"from": first, "to": stop}
    terms = {"bid_mw": 1, "headroom_per_mw": 1, "energy_reserve_hours": 0, "windows": [window]}
    return {"type": "reserve", "price": price, **terms, **settings}


def written(tmp_path, rows):
    (tmp_path / "past.csv").write_text(HEADER + "".join(f"{row}\n" for row in rows))
    return tmp_path / "past.csv"


def two_prices(tmp_path, low=5, high=10, hours="00:00,24:00", day="2023-06-01"):
    """80 % are accepted at the low price, and 20 % at the high one."""
    counts = ((low, "yes", 80), (low, "no", 20), (high, "yes", 20), (high, "no", 80))
    rows = [f"{day},{hours},{price},{won}" for price, won, n in counts for _ in range(n)]
    return written(tmp_path, rows)


@pytest.fixture
def generated(tmp_path):
    past_tenders(np.random.default_rng(1), per_round=100).to_csv(tmp_path / "past.csv", index=False)
    return read_past_tenders(tmp_path / "past.csv")


@pytest.mark.slow
def test_a_rejected_lots_hours_are_free_to_trade():
    lots = {"early": lot("00:00", "08:00", 5), "late": lot("16:00", "24:00", 20)}
    study = hourly([10] * 8 + [30] * 8 + [70] * 8, assets=bess(soc_start=0), markets=lots)

    found = assess_tender(study, {"early": 0.5, "late": 0.75})

    # Both, early, late, none. 2 MWh are bought and sold in the hours that are free.
    incomes = [40 + 160, 40 + 2 * (70 - 30), 160 + 2 * (30 - 10), 2 * (70 - 10)]
    assert found.outcomes.incomes(found.prices) == pytest.approx(incomes)
    assert found.outcomes.probabilities(found.chances) == pytest.approx(
        [3 / 8, 1 / 8, 3 / 8, 1 / 8]
    )
    assert found.outcomes.mean(found.prices, found.chances) == pytest.approx(180)
    assert found.outcomes.deviation(found.prices, found.chances) == pytest.approx(1200**0.5)


def test_two_prices_are_fitted_to_their_own_rates(tmp_path):
    model = Acceptance.learn(read_past_tenders(two_prices(tmp_path)))

    # The odds go from 4 to 1/4 as the price doubles, and so to 1/64 as it doubles again.
    chances = model.chance(NIGHT, np.array([5, 50**0.5, 10, 20]))
    assert chances == pytest.approx([0.8, 0.5, 0.2, 1 / 65], abs=1e-3)


def test_the_rule_that_made_a_table_is_learnt_from_it(generated):
    model, tested = Acceptance.learn(generated), skill(generated)

    # 1 / (1 + (price / 6)^4) at night, and with 18 for 6 in the evening.
    assert model.chance(NIGHT, np.array([3, 6, 12])) == pytest.approx(
        [16 / 17, 0.5, 1 / 17], abs=0.04
    )
    assert model.chance(EVENING, np.array([12, 18])) == pytest.approx([81 / 97, 0.5], abs=0.04)
    assert generated.made_up
    assert tested.brier_score < tested.blind_brier_score


def test_the_best_price_rises_with_what_the_lot_displaces():
    prices = np.linspace(0, 20, 201)[np.newaxis]

    def best(traded, wear_cost=0):
        accepted, paid_mw_h = np.array([[True], [False]]), np.array([[10.0], [0.0]])
        outcomes = Outcomes(accepted, paid_mw_h, np.array([0, traded]), np.array([0, wear_cost]))
        return outcomes.best_prices(prices, 1 - prices / 20)[0]

    # (1 − p/20)·10p + (p/20)·traded peaks at p = 10 + traded/20.
    assert best(0) == pytest.approx([10])
    assert best(80) == pytest.approx([14])
    assert best(80, wear_cost=40) == pytest.approx([12])


def test_the_command_learns_weighs_and_advises(tmp_path, monkeypatch, capfd):
    markets = {"all": lot("00:00", "24:00", 5)}
    study = write_study(tmp_path, end="2024-01-08", markets=markets)

    printed = typing(monkeypatch, capfd)("tender", study, "--past", two_prices(tmp_path))

    table = pd.read_csv(io.StringIO(printed.out))
    assert table["chance"].tolist() == pytest.approx([0.8, 0.2], abs=1e-3)
    assert table["income"].tolist() == pytest.approx([120, 0])
    # p / (1 + (p/√50)^4) peaks at √50 / 3^(1/4) = 5.37, where the chance is 3/4.
    assert "all: 5.37 EUR per MW per hour, with a chance of 75%" in printed.err


def test_tenders_from_the_studys_own_time_are_not_learnt_from(tmp_path):
    past = read_past_tenders(two_prices(tmp_path, day="2024-01-08"))
    study = hourly([10] * 24, assets=bess(), markets={"all": lot("00:00", "24:00", 5)})

    assert len(past.before(date(2024, 1, 9)).day) == 200
    with pytest.raises(InputError, match="0 accepted and 0 rejected"):
        assess_tender(study, past)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"low": 10, "high": 5}, "does not lower the chance"),
        ({"high": 5}, "does not lower the chance"),
        ({"hours": "23:00,07:00"}, "No past tender covers"),
    ],
)
def test_a_table_that_cannot_tell_is_refused(tmp_path, table, message):
    study = hourly([10] * 24, assets=bess(), markets={"early": lot("00:00", "08:00", 5)})

    with pytest.raises(InputError, match=message):
        assess_tender(study, read_past_tenders(two_prices(tmp_path, **table)))


def test_every_wrong_cell_is_named(tmp_path):
    rows = ["2023-01-01,7h,15:00,5,yes", "2023-01-01,07:00,15:00,,maybe"]

    with pytest.raises(InputError, match=r"(?s):2: from: '7h'.*:3: price_per.*:3: accepted"):
        read_past_tenders(written(tmp_path, rows))


@pytest.mark.parametrize(
    ("settings", "chances", "message"),
    [
        ({}, {"a": 0.5}, "a chance for b too"),
        ({}, {"a": 56, "b": 1}, "56 is not a chance"),
        ({}, {"a": 1, "b": 1, "day_ahead": 1}, "is not a lot"),
        ({"acceptance": 0.5}, {"a": 1, "b": 1}, "the tender decides"),
    ],
)
def test_wrong_lots_and_chances_are_refused(settings, chances, message):
    lots = {"a": lot("00:00", "08:00", 5, **settings), "b": lot("08:00", "16:00", 5)}

    with pytest.raises(InputError, match=message):
        assess_tender(hourly([10] * 24, assets=bess(), markets=lots), chances)


@pytest.mark.slow
def test_a_rejected_lot_takes_its_forecast_errors_with_it():
    study = hourly(
        [10] * 24,
        assets=bess(),
        series={"index": studies.series([20] * 24)},
        markets={"all": lot("00:00", "24:00", 5, energy="paid", energy_price="index")},
        scenarios={"method": "noise", "errors": {"index": 2}},
    )

    found = assess_tender(study, {"all": 0.5})

    assert found.outcomes.fees(found.prices) == pytest.approx([5 * 24, 0])
