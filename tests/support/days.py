"""Runs the stages of a day directly, which is much quicker than a whole simulation."""

from dataclasses import dataclass

import numpy as np
import studies

from wattstack.core.part_records import State
from wattstack.core.records import Delivery, Plan
from wattstack.delivery.deliver import deliver
from wattstack.delivery.policies.policy import POLICIES
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.on_the_day import (
    expected_by_redispatch,
    expected_by_replan,
    redispatch_inputs,
)
from wattstack.scenarios.outlook import outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.settlement.settle import SettlementInputs, settle
from wattstack.sources.ingest import ingest
from wattstack.study.assets.battery import BatteryState
from wattstack.study.data import Data
from wattstack.study.publication import information_of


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
        return getattr(self.delivery.assets[asset], column)


def data_of(study):
    return Data({name: ingest(study, name).series for name in study.series})


def maker_for(study):
    return ScenarioMaker(study, information_of(study, data_of(study)))


def outlook_of(study, scenarios, data=None):
    """What the day's first decision knows."""
    [decision, *_] = study.timetable.before_the_day(scenarios.steps.day)
    return outlook(
        study, information_of(study, data or data_of(study)), scenarios, decision.time_us
    )


def stored_mwh(**by_battery):
    """A state in which the batteries hold so much."""
    state = State()
    for name, mwh in by_battery.items():
        state.put(name, BatteryState(mwh))
    return state


def run_days(study, believed=None, weights=(1,), actual_state=None):
    """`believed` replaces the scenarios: by series, a path for each of the `weights`."""
    data, planner, days = data_of(study), Planner(study), []
    known, policy = information_of(study, data), POLICIES[study.delivery.policy](study)
    maker, planned_state = ScenarioMaker(study, known), State()
    for day in study.days:
        scenarios = maker.scenarios(day)
        if believed:
            shape = len(weights), scenarios.steps.count
            paths = scenarios.paths | {name: np.array(p, float) for name, p in believed.items()}
            paths = {name: np.broadcast_to(path, shape) for name, path in paths.items()}
            scenarios = Scenarios(scenarios.steps, np.array(weights, float), paths)
        plan = planner.solve(DayInputs(outlook_of(study, scenarios, data), planned_state))
        actual, expected = data.actuals(study.inputs, plan.steps), None
        for name, market in study.markets.items():
            derived = market.derived(name, study, data, plan.steps)
            actual.arrays.update({(name, key): values for key, values in derived.items()})
        if prices := redispatch_inputs(study):
            recent = information_of(study, data, prices)
            expected = expected_by_redispatch(study, known, recent, scenarios)
        elif study.delivery.policy == "replan":
            expected = expected_by_replan(study, known, known, scenarios)
        delivery = deliver(policy, plan, actual, actual_state or State(), expected)
        planned_state, actual_state = plan.end_state, delivery.end_state
        days.append(Day(plan, delivery, settle(SettlementInputs(study, plan, delivery, actual))))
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
