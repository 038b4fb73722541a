"""The checks that property tests share. They recompute a portfolio's results from its tables."""

import copy
import os
from itertools import takewhile

import numpy as np
from days import run_days
from hypothesis import settings
from hypothesis import strategies as st
from pytest import approx
from studies import column, failed_checks, kpi, study

import wattstack
from wattstack.warehouse.tables import read_frame

EXAMPLE_COUNT = int(os.environ.get("WATTSTACK_TEST_EXAMPLES", "6"))
EXAMPLES = settings(max_examples=EXAMPLE_COUNT)
DUST = 1e-5
BEHIND = {"park": {"park", "depot"}, "depot": {"depot"}}


def expected_calls_mw(result, battery, way):
    query = "SELECT value FROM _setpoints WHERE scope = ? AND name = ? ORDER BY time"
    calls = read_frame(result._warehouse, query, [battery, f"expected_{way}_mw"])
    return calls["value"].to_numpy() if len(calls) else 0.0


def check_battery(name, battery, result, hours):
    plan = result.plans[result.plans["asset"] == name]
    done = result.deliveries[result.deliveries["asset"] == name]
    up_mwh, down_mwh = (hours * expected_calls_mw(result, name, way) for way in ("up", "down"))
    planned_mwh = plan["power_mw"] * hours - up_mwh + down_mwh
    # The plan replays from its schedule and its calls, which it would not if a step went both ways.
    for rows, charged, discharged in (
        (plan, (-planned_mwh).clip(0) + down_mwh, planned_mwh.clip(0) + up_mwh),
        (done, done["charged_mwh"], done["discharged_mwh"]),
    ):
        soc_mwh = rows["soc_mwh"].to_numpy()
        before_mwh = np.append(battery["soc_start"] * battery["energy_mwh"], soc_mwh[:-1])
        gain_mwh = (
            charged * battery["charge_efficiency"] - discharged / battery["discharge_efficiency"]
        )
        kept_mwh = before_mwh * (1 - battery["self_discharge_per_hour"] * hours)
        assert soc_mwh == approx(kept_mwh + gain_mwh.to_numpy(), abs=DUST)
        assert soc_mwh.max() <= battery["soc_max"] * battery["energy_mwh"] + DUST
        lowest_mwh = battery["soc_min"] * battery["energy_mwh"]
        if battery["self_discharge_per_hour"]:
            # Leaking may take it below its floor. A plan reports that as slack.
            below = soc_mwh < lowest_mwh - DUST
            assert (soc_mwh[below] >= kept_mwh[below] - DUST).all() or rows is plan
            assert rows is done or has_slack(result, rows["day"][below])
        else:
            assert soc_mwh.min() >= lowest_mwh - DUST
        assert charged.max() <= battery["charge_mw"] * battery["availability"] * hours + DUST
        assert discharged.max() <= battery["discharge_mw"] * battery["availability"] * hours + DUST
    assert (done["discharged_mwh"] - done["charged_mwh"]).to_numpy() == approx(
        done["power_mw"].to_numpy() * hours, abs=DUST
    )
    if battery["cycles_per_week"]:
        daily_mwh = planned_mwh.clip(0).groupby(plan["day"]).sum()
        weeks = daily_mwh.groupby(daily_mwh.index.isocalendar().week)
        accrued_mwh = (
            (weeks.cumcount() + 1) * battery["cycles_per_week"] * battery["energy_mwh"] / 7
        )
        assert (weeks.cumsum() <= accrued_mwh + DUST).all()


def has_slack(result, days):
    return (result.days.set_index("day")["slack_mwh"][days.unique()] > 0).all()


def check_connection(name, chosen, result, hours):
    limits = chosen["connections"][name]
    behind = [asset for asset, each in chosen["assets"].items() if each["at"] in BEHIND[name]]

    def excess_mw(table):
        net_mw = (table["power_mw"] * table["asset"].isin(behind)).groupby(table["time"]).sum()
        low_mw, high_mw = -(limits["import_mw"] or np.inf), limits["export_mw"] or np.inf
        return np.maximum(low_mw - net_mw, net_mw - high_mw).clip(0).to_numpy()

    days = result.plans.groupby("time")["day"].first()
    assert has_slack(result, days[excess_mw(result.plans) > DUST])
    reported_mwh = column(result.flows, "overload_mwh", connection=name)
    assert reported_mwh == approx(excess_mw(result.deliveries) * hours, abs=DUST)


def check_reserve(chosen, result):
    """Together, the batteries keep the power and the energy that the bid needs."""
    bids = result.bids[result.bids["market"] == "fcr"].set_index("time")["mw"]
    assert ((bids == 0) | (bids >= chosen["markets"]["fcr"]["min_mw"])).all()
    assert (bids % 0.25 == 0).all()
    free_mw = 0
    for name, battery in chosen["assets"].items():
        if battery["type"] == "battery":
            power_mw, soc_mwh = (
                column(result.plans, c, asset=name) for c in ("power_mw", "soc_mwh")
            )
            above_mwh = soc_mwh - battery["soc_min"] * battery["energy_mwh"]
            below_mwh = battery["soc_max"] * battery["energy_mwh"] - soc_mwh
            bounds_mw = [
                (battery["discharge_mw"] * battery["availability"] - power_mw) / 1.25,
                (battery["charge_mw"] * battery["availability"] + power_mw) / 1.25,
                above_mwh * battery["discharge_efficiency"] / 0.25,
                below_mwh / battery["charge_efficiency"] / 0.25,
            ]
            free_mw = free_mw + np.min(bounds_mw, axis=0)
    days = result.plans.groupby("time")["day"].first()
    assert has_slack(result, days[bids.reindex(days.index, method="ffill") > free_mw + DUST])


def check_ledger(chosen, result, hours):
    ledger, bids = result.ledger, result.bids[result.bids["market"] == "day_ahead"]
    metered_mw = result.deliveries.groupby("time")["power_mw"].sum()

    def by_step(values):
        return values.tz_convert("UTC").reindex(metered_mw.index, method="ffill").to_numpy()

    spot, long, short = (by_step(chosen["series"][name]) for name in ("spot", "long", "short"))
    sold_mwh = by_step(bids.set_index("time")["mw"]) * hours
    surplus_mwh = metered_mw.to_numpy() * hours - sold_mwh
    imbalance = surplus_mwh * np.where(surplus_mwh > 0, long, short)
    assert column(ledger, "amount", market="day_ahead") == approx(sold_mwh * spot, abs=1e-4)
    assert column(ledger, "amount", market="imbalance") == approx(imbalance, abs=1e-4)
    assert ledger["amount"].to_numpy() == approx((ledger["quantity"] * ledger["price"]).to_numpy())
    assert kpi(result, "income") == approx(ledger["amount"].sum(), abs=1e-4)


def check_actual_equals_plan(chosen):
    """Compare every day. Where limits force slack, compare the same days without those limits."""
    days = run_days(study(**chosen))
    # Delivery does not weigh one broken limit against another as the plan does.
    compared = list(takewhile(lambda day: not day.plan.slack_mwh, days))
    if len(compared) < len(days):
        compared += run_days(study(**without_causes_of_slack(chosen)))
    for day in compared:
        assert day.plan.slack_mwh == 0
        assert set(day.plan.power_mw) == set(chosen["assets"])
        for asset, power_mw in day.plan.power_mw.items():
            assert day.did(asset) == approx(power_mw, abs=DUST), asset


def without_causes_of_slack(chosen):
    """The same portfolio, in which batteries that rest and bid nothing break no rule."""
    chosen = copy.deepcopy(chosen)
    for connection in chosen["connections"].values():
        connection |= {"import_mw": 20, "export_mw": 20}
    for asset in chosen["assets"].values():
        if asset["type"] == "battery":
            asset |= {"self_discharge_per_hour": 0, "soc_end": asset["soc_min"]}
        elif asset["type"] == "solar":
            asset["curtailable"] = True
    if "fcr" in chosen["markets"]:
        chosen["markets"]["fcr"]["bid_mw"] = "optimise"
    return chosen


def checked_result(chosen):
    built = study(**chosen)
    result, hours = wattstack.simulate(built), chosen["step_minutes"] / 60
    for name, asset in chosen["assets"].items():
        if asset["type"] == "battery":
            check_battery(name, asset, result, hours)
    for name in chosen["connections"]:
        check_connection(name, chosen, result, hours)
    if "fcr" in chosen["markets"]:
        check_reserve(chosen, result)
    check_ledger(chosen, result, hours)
    assert failed_checks(built, result) == []
    return result


SEEDS = st.integers(0, 2**32)
