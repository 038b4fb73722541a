"""A small study in which a setting is tried, to see whether it acts and whether it is warned of."""

import numpy as np
import pandas as pd
from studies import MONDAY, series, study

import wattstack
from wattstack.engine.caveats.general import study_caveats

_HOURS = np.arange(8 * 24)
_RANDOM = np.random.default_rng(0)
_TABLES = ("bids", "plans", "deliveries", "calls", "ledger", "kpis")


def _week_and_more(values):
    return series(values, start="2024-01-02")


def _with_forecast(values, error):
    forecast = values + error * _RANDOM.uniform(-1, 1, len(values))
    data = pd.DataFrame({"actual": _week_and_more(values), "expected": _week_and_more(forecast)})
    return {"data": data, "column": "actual"}


SPOT = _with_forecast(50 + 30 * np.sin(_HOURS / 4) + _RANDOM.normal(0, 15, len(_HOURS)), 20)
NOISE = {"scenarios": {"method": "noise", "count": 3}}
HISTORY = {"scenarios": {"method": "history"}, "scenarios.forecaster": "rolling_mean"}
SOLAR = {
    "series.sun": _week_and_more(_RANDOM.uniform(0.2, 0.9, len(_HOURS))),
    "assets.roof": {"type": "solar", "capacity_mw": 4, "profile": "sun"},
}
LOAD = {
    "series.meter": {"data": _week_and_more(_RANDOM.uniform(1, 3, len(_HOURS))), "unit": "MW"},
    "assets.site": {"type": "load", "profile": "meter"},
}
IMBALANCE = {
    "series.late": _week_and_more(50 + 80 * np.sin(_HOURS / 9)),
    "markets.imbalance": {"price": "late"},
}
FCR = {"markets.fcr": {"price": 30}}
CALLED = {
    **FCR,
    "series.hertz": _week_and_more(50 + 0.19 * np.sign(np.sin(_HOURS / 3))),
    "markets.fcr.frequency": "hertz",
}


def site(changes):
    """A day of a battery on the day-ahead market, with these changes by dotted path."""
    return study(
        start=MONDAY,
        step_minutes=60,
        series={"spot": SPOT},
        assets={"bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4}},
        markets={"day_ahead": {"price": "spot"}},
    ).varied(changes)


def warnings(built):
    return [c.message for c in study_caveats(built) if c.caveat == "idle_settings"]


def warnings_of(path, built):
    return [message for message in warnings(built) if message.startswith(f"`{path}` has no effect")]


def changes_results(one, other):
    results = wattstack.simulate(one), wattstack.simulate(other)
    try:
        for table in _TABLES:
            pd.testing.assert_frame_equal(*(getattr(result, table) for result in results))
    except AssertionError:
        return True
    return False


def check_idle(path, value, changes):
    without, given = site(changes), site({**changes, path: value})

    assert not changes_results(without, given)
    assert len(warnings_of(path, given)) == 1
    assert not warnings_of(path, without)


def check_acts(path, value, changes):
    without, given = site(changes), site({**changes, path: value})

    assert changes_results(without, given)
    assert not warnings_of(path, given)
