"""Runs the stages of a day directly, which is much quicker than a whole simulation."""

from dataclasses import dataclass

import numpy as np
import studies

from wattstack.delivery.deliver import deliver
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.imbalance import expected_imbalance
from wattstack.scenarios.methods import scenario_maker
from wattstack.scenarios.outlook import outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.settlement.settle import Books, settle
from wattstack.sources.ingest import ingest
from wattstack.study.data import Data
from wattstack.study.records import Delivery, Plan


@dataclass
class Day:
    plan: Plan
    delivery: Delivery
    ledger: dict

    def income(self, market=None):
        markets = [market] if market else self.ledger
        return sum(rows.quantity @ rows.price for name in markets for rows in self.ledger[name])

    def bids(self, market):
        return self.plan.bids[market].mw

    def did(self, asset, column="power_mw"):
        return self.delivery.assets[asset][column]


def data_of(study):
    return Data({name: ingest(study, name).series for name in study.series})


def run_days(study, believed=None, weights=(1,), actual_state=None):
    """`believed` replaces the scenarios: by series, a path for each of the `weights`."""
    data, planner, days = data_of(study), Planner(study), []
    maker, planned_state = scenario_maker(study, data), {}
    for day in study.days:
        scenarios = maker.scenarios(day)
        if believed:
            shape = len(weights), scenarios.steps.count
            paths = scenarios.paths | {name: np.array(p, float) for name, p in believed.items()}
            paths = {name: np.broadcast_to(path, shape) for name, path in paths.items()}
            scenarios = Scenarios(scenarios.steps, np.array(weights, float), paths)
        plan = planner.plan(outlook(study, data, scenarios), planned_state)
        actual = data.actuals(study.inputs, plan.steps)
        for name, market in study.markets.items():
            derived = market.derived(name, study, data, plan.steps)
            actual.arrays.update({(name, key): values for key, values in derived.items()})
        actual.arrays.update(expected_imbalance(study, data, day))
        delivery = deliver(study, plan, actual, actual_state or {})
        planned_state, actual_state = plan.end_state, delivery.end_state
        days.append(Day(plan, delivery, settle(Books(study, plan, delivery, actual))))
    return days


def hourly(prices, *, series=None, markets=None, **settings):
    """A study in steps of an hour, as long as its day-ahead prices."""
    start = settings.get("start", studies.MONDAY)
    spot = studies.series(prices, start)
    return studies.study(
        **{"step_minutes": 60, "end": spot.index[-1].date(), **settings},
        series={"spot": spot, **(series or {})},
        markets={"day_ahead": {"price": "spot"}, **(markets or {})},
    )


def one_day(prices, *, believed=None, weights=(1,), actual_state=None, **settings):
    [day] = run_days(hourly(prices, **settings), believed, weights, actual_state)
    return day


def hours(usual, special=None):
    """A day's 24 values."""
    return [(special or {}).get(hour, usual) for hour in range(24)]


def bess(**settings):
    """The assets of a study with one battery: 1 MW, 2 MWh, lossless, half full."""
    return {"bess": {**studies.LOSSLESS, **settings}}


def solar(capacity_mw=1, **settings):
    return {"pv": {"type": "solar", "capacity_mw": capacity_mw, "profile": "sun", **settings}}


def megawatts(values, **settings):
    return {"data": studies.series(values, **settings), "unit": "MW"}
