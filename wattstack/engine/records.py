"""Turns a day's records into table rows, and stored rows back into records."""

import json
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from wattstack.scenarios.paths import Scenarios
from wattstack.study.arrays import Floats, group_means, tidy
from wattstack.study.calendar import Steps
from wattstack.study.model import Study
from wattstack.study.records import Bids, Calls, Delivery, Lines, Plan
from wattstack.study.values import Key
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stamps
from wattstack.warehouse.rows import Block, read_arrays

Rows = dict[str, list[Block]]
"""By table."""

_ENERGIES = (
    "charged_mwh",
    "discharged_mwh",
    "curtailed_mwh",
    "reserve_mwh",
    "reserve_shortfall_mwh",
)


def scenario_rows(scenarios: Scenarios) -> Rows:
    count, steps = len(scenarios.weights), scenarios.steps
    common = {
        "scenario": np.repeat(np.arange(count), steps.count),
        "weight": np.repeat(scenarios.weights, steps.count),
        "time": np.tile(steps.time_us, count),
    }
    return {
        "scenarios": [
            {"name": n, **common, "value": p.ravel()} for n, p in scenarios.paths.items()
        ],
        "_counts": [
            {"scope": name, "kpi": "short_history_days", "value": 1.0}
            for name in scenarios.short_history
        ],
    }


def read_scenarios(study: Study, warehouse: Warehouse, days: list[date]) -> dict[date, Scenarios]:
    with warehouse.transaction() as connection:
        columns = _same("scenario", "weight", "value")
        stored = read_arrays(connection, "scenarios", days, ["name"], columns, "scenario, time")
    found = {}
    for day in days:
        # A study in which nothing is uncertain has no rows.
        steps, weights, paths = study.horizon(day), np.ones(1), {}
        for name, rows in stored.get(day, {}).items():
            paths[name] = rows["value"].reshape(int(rows["scenario"][-1]) + 1, -1)
            steps = Steps(study.calendar, day, paths[name].shape[1])
            weights = rows["weight"][:: steps.count].copy()
        found[day] = Scenarios(steps, weights, paths)
    return found


def plan_rows(plan: Plan) -> Rows:
    time = plan.steps.time_us
    return {
        "plans": [
            {"time": time, "asset": name, "power_mw": mw, "soc_mwh": plan.soc_mwh.get(name, np.nan)}
            for name, mw in plan.power_mw.items()
        ],
        "bids": [block for market in plan.bids for block in _bid_rows(plan, market)],
        "_setpoints": [
            {"time": time, "scope": scope, "name": name, "value": values}
            for (scope, name), values in plan.setpoints.items()
        ],
    }


def _bid_rows(plan: Plan, market: str) -> list[Block]:
    steps, bids = plan.steps, plan.bids[market]
    awarded_mw = np.full(len(bids.mw), np.nan)
    if (by_step := plan.setpoints.get((market, "awarded_mw"))) is not None:
        block, held_mw = bids.block_by_step(steps), bids.replaced_by(by_step, steps)
        known = np.isfinite(group_means(by_step, block))
        awarded_mw[known] = tidy(group_means(held_mw.mw_by_step(steps), block))[known]
    columns = {
        "time": steps.time_us[bids.first_step],
        "hours": bids.lengths(steps) * steps.step_hours,
        "mw": bids.mw,
        "price": bids.price,
        "expected_price": bids.expected_price,
        "awarded_mw": awarded_mw,
    }
    return [
        {"market": market, "status": status, **{c: v[rows] for c, v in columns.items()}}
        for status, rows in (("planned", np.isnan(awarded_mw)), ("awarded", ~np.isnan(awarded_mw)))
        if rows.any()
    ]


def read_plans(study: Study, warehouse: Warehouse, days: list[date]) -> dict[date, Plan]:
    with warehouse.transaction() as connection:
        schedules = read_arrays(connection, "plans", days, ["asset"], _same("power_mw", "soc_mwh"))
        columns = {"time_us": "epoch_us(time)", **_same("mw", "price", "expected_price")}
        bids = read_arrays(connection, "bids", days, ["market"], columns)
        setpoints = read_arrays(connection, "_setpoints", days, ["scope", "name"], _same("value"))
    plans = {}
    for day, assets in schedules.items():
        plan = plans[day] = Plan(study.calendar.steps(day), _column(assets, "power_mw"))
        plan.soc_mwh = {
            n: mwh for n, mwh in _column(assets, "soc_mwh").items() if np.isfinite(mwh[0])
        }
        plan.setpoints = _column(setpoints.get(day, {}), "value")
        for market, rows in bids.get(day, {}).items():
            first_step = plan.steps.time_us.searchsorted(rows.pop("time_us"))
            plan.bids[market] = Bids(first_step, **rows)
            if (awarded_mw := plan.setpoints.get((market, "awarded_mw"))) is not None:
                plan.bids[market] = plan.bids[market].replaced_by(awarded_mw, plan.steps)
    return plans


def delivery_rows(delivery: Delivery) -> Rows:
    time, absent = delivery.steps.time_us, {"soc_mwh": np.nan, **dict.fromkeys(_ENERGIES, 0.0)}
    return {
        "deliveries": [
            {"time": time, "asset": name, **absent, **{c: tidy(v) for c, v in columns.items()}}
            for name, columns in delivery.assets.items()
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
    }


def count_rows(counts: dict[Key, float]) -> Rows:
    return {
        "_counts": [
            {"scope": scope, "kpi": kpi, "value": float(value)}
            for (scope, kpi), value in counts.items()
        ]
    }


def read_deliveries(study: Study, warehouse: Warehouse, days: list[date]) -> dict[date, Delivery]:
    with warehouse.transaction() as connection:
        columns = _same("power_mw", "soc_mwh", *_ENERGIES)
        assets = read_arrays(connection, "deliveries", days, ["asset"], columns)
        columns = _same("power_mw", "overload_mwh")
        flows = read_arrays(connection, "flows", days, ["connection"], columns)
        columns = _same(*(column.name for column in fields(Calls)))
        calls = read_arrays(connection, "calls", days, ["market"], columns)
        stored = stamps(warehouse, "deliveries")
    return {
        day: Delivery(
            study.calendar.steps(day),
            assets[day],
            _column(flows[day], "power_mw"),
            _column(flows[day], "overload_mwh"),
            {market: Calls(**rows) for market, rows in calls.get(day, {}).items()},
            start_state=json.loads(stored[day].start_state or "{}"),
        )
        for day in assets
    }


def ledger_rows(steps: Steps, markets: dict[str, list[Lines]]) -> Rows:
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


def _same(*columns: str) -> dict[str, str]:
    return {name: name for name in columns}


def _column(groups: dict[Any, dict[str, Floats]], name: str) -> dict[Any, Floats]:
    return {key: columns[name] for key, columns in groups.items()}
