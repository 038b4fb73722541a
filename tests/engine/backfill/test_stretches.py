"""How a stage's days are shared out. No process is started."""

from datetime import date, timedelta

import pytest
from studies import LOSSLESS, study

from wattstack.engine.backfill.stretches import Stretches
from wattstack.warehouse.days import Stamp, StoredDay

NEW_YEAR = date(2024, 1, 1)
PEAK = {"grid_fee": {"per_peak_mw_month": 100}}


def shared(count, workers=1, battery=None, markets=None):
    built = study(
        start=NEW_YEAR,
        end=NEW_YEAR + timedelta(count - 1),
        assets={"bess": LOSSLESS | (battery or {})},
        markets={"day_ahead": {"price": 50}, **(markets or {})},
    )
    return built.days, Stretches(built, "plans", built.days, workers)


def started_from(state):
    return StoredDay(Stamp("", "", "", state, state), {})


def go_through(days, stretches, state):
    """A run and a worker of the same speed. Returns the days that each computed, and most held."""
    own = by_worker = most_held = 0
    claimed, to_do = [], []
    for day in days:
        if stretches.take(day, "true"):
            continue
        own += 1
        if not (to_do and claimed[-1].is_wanted) and (stretch := stretches.claim()):
            claimed.append(stretch)
            to_do = list(stretch.days)
        if to_do and claimed[-1].is_wanted:
            claimed[-1].computed[to_do.pop(0)] = started_from(state)
            by_worker += 1
        most_held = max(most_held, sum(len(each.computed) for each in claimed))
    return own, by_worker, most_held


@pytest.mark.parametrize("count", [92, 366, 3653])
def test_the_run_is_left_half_of_the_days_and_holds_at_most_two_batches(count):
    own, _, most_held = go_through(*shared(count), "true")

    assert own <= 0.55 * count
    assert most_held <= 2 * 92


def test_workers_stop_where_states_never_agree():
    own, by_worker, _ = go_through(*shared(3653), "guessed")

    assert own == 3653
    assert by_worker <= 2 * 92


@pytest.mark.parametrize(
    ("battery", "markets", "first"),
    [
        # The second half of the quarter begins on Friday 16 February.
        (None, None, date(2024, 2, 16)),
        ({"cycles_per_week": 3}, None, date(2024, 2, 17)),
        (None, PEAK, date(2024, 2, 28)),
        ({"cycles_per_week": 3}, PEAK, date(2024, 2, 24)),
    ],
)
def test_a_stretch_begins_two_days_before_what_is_carried_is_reset(battery, markets, first):
    assert shared(92, battery=battery, markets=markets)[1].claim().days[0] == first


def test_the_days_of_an_overtaken_worker_are_shared_out_again():
    days, stretches = shared(82)
    slow = stretches.claim()

    assert stretches.take(days[41], "true") is None
    assert not slow.is_wanted
    assert stretches.claim().days == days[62:]
