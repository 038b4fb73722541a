"""Turns a day's records into table rows, and stored rows back into records."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.core.calendar import Steps
from wattstack.core.part_records import State
from wattstack.core.positions import Trades
from wattstack.core.records import AssetDelivery, Calls, Delivery, LedgerRows, Plan
from wattstack.core.values import Key
from wattstack.delivery.metered import Readings
from wattstack.engine.stages.order_rows import energy_bid_rows, order_rows, read_bids
from wattstack.scenarios.paths import Scenarios
from wattstack.study.model import Study
from wattstack.warehouse.days import Stamp
from wattstack.warehouse.rows import Block
from wattstack.warehouse.selections import Select, Selection

Rows = dict[str, list[Block]]
"""Blocks of rows, by table name."""

_HELD = ".held_mw"
"""A reserve's name with this suffix names an asset's share of it in the table `_setpoints`."""


def scenario_rows(by_decision: list[Scenarios]) -> Rows:
    """The first decision's scenarios are public, and are those whose errors become KPIs."""
    first, *later = by_decision
    short = {(name, "short_history_days"): 1.0 for name in first.short_history}
    rows = {"scenarios": _path_rows(first), **count_rows(short)}
    for decision, scenarios in enumerate(later, 1):
        blocks = ({"decision": decision, **block} for block in _path_rows(scenarios))
        rows.setdefault("_later_scenarios", []).extend(blocks)
    return rows


def _path_rows(scenarios: Scenarios) -> list[Block]:
    count, steps = len(scenarios.weights), scenarios.steps
    common = {
        "scenario": np.repeat(np.arange(count), steps.count),
        "weight": np.repeat(scenarios.weights, steps.count),
        "time": np.tile(steps.time_us, count),
    }
    return [{"name": name, **common, "value": p.ravel()} for name, p in scenarios.paths.items()]


def read_scenarios(study: Study, select: Select, days: list[date]) -> dict[date, list[Scenarios]]:
    """The stored scenarios, by day and decision."""
    first = Selection("scenarios", ["name"], ["scenario", "weight", "value"], ["scenario", "time"])
    later = [
        first._replace(table="_later_scenarios", where={"decision": k})
        for k in range(1, len(study.timetable.before_the_day(days[0])))
    ]
    stored = [select(selection) for selection in (first, *later)]
    return {day: [_scenarios(study, day, each.get(day, {})) for each in stored] for day in days}


def _scenarios(study: Study, day: date, stored: dict[str, dict[str, Floats]]) -> Scenarios:
    # A study in which nothing is uncertain has no rows.
    steps, weights, paths = study.horizon(day), np.ones(1), {}
    for name, rows in stored.items():
        paths[name] = rows["value"].reshape(int(rows["scenario"][-1]) + 1, -1)
        steps = Steps(study.calendar, day, paths[name].shape[1])
        weights = rows["weight"][:: steps.count].copy()
    return Scenarios(steps, weights, paths)


def plan_rows(study: Study, plan: Plan) -> Rows:
    time, setpoints = plan.steps.time_us, dict(plan.instructions.fields)
    setpoints |= {(market, "awarded_mw"): mw for market, mw in plan.awarded_mw.items()}
    for reserve, shares_mw in plan.held_mw.items():
        setpoints |= {(asset, reserve + _HELD): mw for asset, mw in shares_mw.items()}
    return {
        "plans": [
            {"time": time, "asset": name, "power_mw": mw, "soc_mwh": plan.soc_mwh.get(name, np.nan)}
            for name, mw in plan.power_mw.items()
        ],
        **order_rows(study, plan.steps, plan.bids, plan.awarded_mw),
        **energy_bid_rows(study, plan),
        "_setpoints": [
            {"time": time, "scope": scope, "name": name, "value": values}
            for (scope, name), values in setpoints.items()
        ],
    }


def read_plans(study: Study, select: Select) -> dict[date, Plan]:
    schedules = select(Selection("plans", ["asset"], ["power_mw", "soc_mwh"]))
    bids = read_bids(study, select, on_the_day=False)
    setpoints = select(Selection("_setpoints", ["scope", "name"], ["value"]))
    plans = {}
    for day, assets in schedules.items():
        plan = plans[day] = Plan(study.calendar.steps(day), _column(assets, "power_mw"))
        plan.soc_mwh = {
            n: mwh for n, mwh in _column(assets, "soc_mwh").items() if np.isfinite(mwh[0])
        }
        for (part, name), values in _column(setpoints.get(day, {}), "value").items():
            if name.endswith(_HELD):
                plan.held_mw.setdefault(name.removesuffix(_HELD), {})[part] = values
            elif name == "awarded_mw":
                plan.awarded_mw[part] = values
            else:
                plan.instructions.fields[part, name] = values
        plan.bids = bids.get(day, {})
    return plans


def delivery_rows(study: Study, plan: Plan, delivery: Delivery) -> Rows:
    time = delivery.steps.time_us
    return {
        "deliveries": [
            {"time": time, "asset": name, **{c: tidy(v) for c, v in vars(actual).items()}}
            for name, actual in delivery.assets.items()
        ],
        "flows": [
            {
                "time": time,
                "connection": node,
                "power_mw": mw,
                "overload_mwh": tidy(delivery.overload_mwh[node]),
            }
            for node, mw in delivery.flow_mw.items()
        ],
        "calls": [
            {"time": time, "market": market, **{c: tidy(v) for c, v in vars(calls).items()}}
            for market, calls in delivery.calls.items()
        ],
        **count_rows(delivery.counts),
        **order_rows(study, delivery.steps, delivery.bids, plan.awarded_mw),
    }


def count_rows(counts: dict[Key, float]) -> Rows:
    return {
        "_counts": [
            {"scope": scope, "kpi": kpi, "value": float(value)}
            for (scope, kpi), value in counts.items()
        ]
    }


def read_deliveries(
    study: Study, select: Select, stamps: Mapping[date, Stamp]
) -> dict[date, Delivery]:
    assets = select(Selection("deliveries", ["asset"], [f.name for f in fields(AssetDelivery)]))
    flows = select(Selection("flows", ["connection"], ["power_mw", "overload_mwh"]))
    calls = select(Selection("calls", ["market"], [f.name for f in fields(Calls)]))
    bids = read_bids(study, select, on_the_day=True)
    return {
        day: Delivery(
            study.calendar.steps(day),
            {name: AssetDelivery(**rows) for name, rows in assets[day].items()},
            _column(flows[day], "power_mw"),
            _column(flows[day], "overload_mwh"),
            {market: Calls(**rows) for market, rows in calls.get(day, {}).items()},
            bids.get(day, {}),
            start_state=State.from_json(stamps[day].start_state),
        )
        for day in assets
    }


def ledger_rows(steps: Steps, markets: dict[str, list[LedgerRows]]) -> Rows:
    blocks: list[Block] = [
        {
            "time": steps.time_us[lines.step],
            "market": market,
            "scope": lines.scope,
            "quantity": lines.quantity,
            "unit": lines.unit,
            "price": lines.price,
            "amount": lines.quantity * lines.price + 0.0,
            "item": lines.item,
        }
        for market, all_lines in markets.items()
        for lines in all_lines
        if len(lines.step)
    ]
    return {"ledger": blocks}


def meter_rows(simulated: Delivery, metered: Delivery, readings: Readings) -> Rows:
    """The powers that were settled: those of every node, and of each asset that has a meter."""
    steps = metered.steps
    powers_mw = {node: (mw, simulated.flow_mw[node]) for node, mw in metered.flow_mw.items()}
    for name in (name for name in metered.assets if name in readings.power_mw):
        powers_mw[name] = metered.assets[name].power_mw, simulated.assets[name].power_mw
    blocks: list[Block] = [
        {
            "time": steps.time_us,
            "part": name,
            "power_mw": power_mw,
            "simulated_mw": simulated_mw,
            "overload_mwh": tidy(metered.overload_mwh.get(name, np.zeros(steps.count))),
            "is_read": readings.is_read(name, steps.count),
        }
        for name, (power_mw, simulated_mw) in powers_mw.items()
    ]
    return {"meters": blocks}


def trade_rows(steps: Steps, markets: dict[str, Trades]) -> Rows:
    """A row per product that has a price, at its mean price."""
    blocks: list[Block] = []
    for market, (first_step, mw, price) in markets.items():
        lengths = np.diff(first_step, append=steps.count)
        when = {"time": steps.time_us[first_step], "hours": lengths * steps.step_hours}
        mean_price = tidy(np.add.reduceat(price, first_step) / lengths)
        columns, priced = (
            {**when, "mw": mw[first_step], "price": mean_price},
            np.isfinite(mean_price),
        )
        if priced.any():
            blocks.append(
                {"market": market, **{c: values[priced] for c, values in columns.items()}}
            )
    return {"trades": blocks}


def _column(groups: dict[Any, dict[str, Floats]], name: str) -> dict[Any, Floats]:
    return {key: columns[name] for key, columns in groups.items()}
