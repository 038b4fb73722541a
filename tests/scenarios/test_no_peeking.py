"""Under `history`, nothing published after a day's first gate reaches its bids."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from days import maker_for
from studies import ZONE, series, study

import wattstack

pytestmark = pytest.mark.slow

DAY = date(2024, 1, 15)
MIDNIGHT = pd.Timestamp(DAY, tz=ZONE)
RANGES = {
    "spot": (-20, 150),
    "fee": (1, 30),
    "long": (-50, 100),
    "short": (0, 200),
    "hertz": (49.9, 50.1),
    "sun": (0, 1),
    "meter": (0, 2),
}


def values(name, step, seed):
    count = pd.Timedelta(days=16) // pd.Timedelta(step)
    random = np.random.default_rng([seed, list(RANGES).index(name)])
    return series(random.uniform(*RANGES[name], count), "2024-01-01", step)


def results(changed_from, step, gate, gap=None, gaps=None):
    """The day's scenarios and bids, when each series is replaced from the given instant on."""
    given = {}
    for name in RANGES:
        metered = name in ("sun", "meter")
        own_step = step if metered else "4h" if name == "fee" else "1h"
        data = values(name, own_step, 0)
        if name in changed_from:
            late = data.index + pd.Timedelta(own_step) > changed_from[name]
            # The factor takes some values beyond any seen before.
            data[late] = values(name, own_step, 1)[late] * (1 if name == "hertz" else 1.5)
        given[name] = {"data": data, "unit": "MW" if name == "meter" else None}
        if gap and metered:
            missing = data.loc[f"2024-01-14 {gap[0]}" : f"2024-01-14 {gap[1]}"].index
            given[name] |= {"data": data.drop(missing), "gaps": gaps}
    result = wattstack.simulate(
        study(
            start="2024-01-14",
            end="2024-01-16",
            series=given,
            scenarios={"method": "history", "count": 2, "window_days": 3},
            plan={"look_ahead_hours": 4, "optimality_gap": 0.05},
            connections={"site": {"import_mw": 5, "export_mw": 4}},
            assets={
                "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4},
                "pv": {"type": "solar", "capacity_mw": 2, "profile": "sun"},
                "shop": {"type": "load", "profile": "meter"},
            },
            markets={
                "day_ahead": {"price": "spot"},
                "imbalance": {"long_price": "long", "short_price": "short"},
                "fcr": {"price": "fee", "frequency": "hertz", "gate": gate},
            },
        )
    )
    tables = (result.scenarios, result.bids)
    return [table[table["day"] == pd.Timestamp(DAY)].reset_index(drop=True) for table in tables]


@pytest.mark.parametrize(
    "case",
    [
        {"step": "15min", "gate": "08:00"},
        {"step": "5min", "gate": "08:10"},
        {"step": "1h", "gate": "08:30"},  # The hour from 08:00 is not metered yet.
        {"step": "15min", "gate": "08:00", "gap": ("07:15", "08:30")},
        {"step": "1h", "gate": "08:00", "gap": ("07:00", "07:00")},
        {"step": "1h", "gate": "08:00", "gap": ("05:00", "11:00"), "gaps": "previous_week"},
    ],
    ids=str,
)
def test_later_values_leave_the_bids_untouched(case):
    gate = pd.Timestamp(f"2024-01-14 {case['gate']}", tz=ZONE)
    published_later = {
        **dict.fromkeys(["spot", "fee"], MIDNIGHT),
        **dict.fromkeys(["long", "short"], MIDNIGHT - pd.Timedelta(days=2)),
        **dict.fromkeys(["sun", "meter", "hertz"], gate),
    }

    for before, after in zip(results({}, **case), results(published_later, **case), strict=True):
        assert len(before)
        pd.testing.assert_frame_equal(before, after, check_exact=True)


def test_the_last_value_before_the_gate_does_count():
    before, _ = results({}, "15min", "08:00")
    after, _ = results({"meter": pd.Timestamp("2024-01-14 07:45", tz=ZONE)}, "15min", "08:00")

    assert not before.equals(after)


def long_history(day, method, changed=(), early_hours=0):
    """Scenarios after two months. `changed` columns differ from when they were not yet known."""
    midnight, time = pd.Timestamp(day, tz=ZONE), series([0] * 24 * 80, "2023-11-10").index
    gate = midnight - pd.Timedelta(hours=16)
    tomorrow = midnight + pd.Timedelta(days=1)
    unknown_from = {
        **dict.fromkeys([("spot", "actual"), ("fee", "actual"), ("up_fee", "actual")], midnight),
        **dict.fromkeys([("sun", "actual"), ("farm", "actual"), ("meter", "actual")], gate),
        **dict.fromkeys([("sun", "told"), ("national", "told")], tomorrow),
        ("national", "actual"): time[0],
    }
    random, frames = np.random.default_rng(0), {}
    for (name, column), first in unknown_from.items():
        data = pd.Series(random.uniform(0.1, 0.9, len(time)), time)
        if changed == "all" or (name, column) in changed:
            data[time >= first - pd.Timedelta(hours=early_hours)] *= 1.7
        frames.setdefault(name, {})[column] = data
    given = {
        name: {
            "data": pd.DataFrame(columns),
            "column": "actual",
            "forecast_column": "told" if "told" in columns else None,
            "unit": "MW" if name == "meter" else None,
        }
        for name, columns in frames.items()
    }
    built = study(
        start=day,
        end=day + timedelta(3),
        series=given,
        scenarios={"method": method, "drivers": ["national", "sun"]},
        plan={"look_ahead_hours": 36},
        assets={
            "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4},
            "pv": {"type": "solar", "capacity_mw": 2, "profile": "sun"},
            "turbine": {"type": "wind", "capacity_mw": 2, "profile": "farm"},
            "shop": {"type": "load", "profile": "meter"},
        },
        markets={
            "day_ahead": {"price": "spot"},
            "fcr": {"price": "fee"},
            "afrr_up": {"price": "up_fee"},
        },
    )
    return maker_for(built).scenarios(day).paths


# Models are refitted at the gate for a Sunday, which is when a fit could see too much.
@pytest.mark.parametrize("day", [date(2024, 1, 14), DAY, date(2023, 11, 23)], ids=str)
@pytest.mark.parametrize("method", ["history", "multipliers"])
def test_fits_and_drivers_see_nothing_later(day, method):
    before, after = long_history(day, method), long_history(day, method, "all")

    for name, paths in before.items():
        assert np.array_equal(paths, after[name]), name


@pytest.mark.parametrize(
    ("changed", "moved"),
    [(("national", "told"), "spot"), (("national", "told"), "farm"), (("spot", "actual"), "spot")],
)
def test_the_last_known_hour_of_a_driver_or_a_price_does_count(changed, moved):
    before, after = long_history(DAY, "history"), long_history(DAY, "history", [changed], 1)

    assert not np.array_equal(before[moved], after[moved])


@pytest.mark.parametrize("forecaster", ["regression", "rolling_mean"])
def test_a_day_that_starts_in_the_morning_does_not_see_the_night_before_it(forecaster):
    def bids(raised_from):
        """The six hours before the day's start clear in the auction that the plan bids in."""
        prices = values("spot", "1h", 0)
        prices[
            (prices.index >= raised_from) & (prices.index < MIDNIGHT + pd.Timedelta(hours=6))
        ] += 100
        built = study(
            start=DAY,
            day_start="06:00",
            step_minutes=60,
            series={"spot": prices},
            scenarios={"forecaster": forecaster},
            assets={"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}},
            markets={"day_ahead": {"price": "spot"}},
        )
        return wattstack.simulate(built).bids

    usual = bids(MIDNIGHT + pd.Timedelta(hours=6))

    assert bids(MIDNIGHT).equals(usual)
    assert not bids(MIDNIGHT - pd.Timedelta(days=1)).equals(usual)
