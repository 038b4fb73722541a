"""What holds for any portfolio that trades at every gate, recomputed from the result tables.

WATTSTACK_TEST_EXAMPLES sets the number of portfolios, for a longer search.
"""

import os

import numpy as np
import pandas as pd
import pytest
from portfolios import hybrid, portfolio, stacked, with_afrr, with_intraday
from pytest import approx
from stored import assert_same_tables, run_days, stored, tables
from studies import ZONE, column, run, study

import wattstack
from wattstack.engine.summary import summarise
from wattstack.warehouse.database import Warehouse

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("WATTSTACK_TEST_EXAMPLES", "3")))
# Each auction's gate and result, in hours from the start of the day before delivery.
HOURS = {
    "fcr": (8, 8.5),
    "afrr_up": (9, 9.5),
    "afrr_down": (9, 9.5),
    "exaa": (10.25, 10 + 35 / 60),
    "day_ahead": (12, 13),
    "ida1": (15, 15 + 1 / 3),
    "ida2": (22, 22 + 1 / 3),
    "ida3": (34, 34 + 1 / 3),
}
TRADED = [*list(HOURS)[3:], "intraday"]


def cleared_mw(orders, price):
    """By step, what one market's orders sell at these prices."""
    mw = pd.Series(0.0, price.index)
    for (start, hours), points in orders.groupby(["time", "hours"]):
        own = price[(price.index >= start) & (price.index < start + pd.Timedelta(hours=hours))]
        assert points["mw"].is_monotonic_increasing
        volume_mw = np.interp(own.mean(), points["price"].fillna(0), points["mw"])
        mw[own.index] = np.where(own.notna(), volume_mw, 0)
    return mw


def check_energy_and_money(chosen, result):
    hours, ledger = chosen["step_minutes"] / 60, result.ledger
    left_mwh = result.deliveries.groupby("time")["power_mw"].sum() * hours
    for name in chosen["markets"].keys() & set(TRADED):
        market = chosen["markets"][name]
        price = chosen["series"][market["price"]].tz_convert("UTC")
        price = price.reindex(left_mwh.index, method="ffill")
        mwh = cleared_mw(result.orders[result.orders["market"] == name], price) * hours
        usual_cost = {"day_ahead": 0, "intraday": 2.1}.get(name, 0.1)
        price = price - market.get("price_slope_per_mw", 0) * mwh / hours
        income = (mwh * price).sum() - market.get("cost_per_mwh", usual_cost) * mwh.abs().sum()

        assert column(ledger, "amount", market=name).sum() == approx(income, abs=1e-4), name
        assert mwh.abs().max() <= (market.get("max_mw") or np.inf) * hours + 1e-6
        left_mwh = left_mwh - mwh
    rest = ledger[ledger["item"].isin(["imbalance", "delivered", "absorbed"])]
    assert rest.groupby("time")["quantity"].sum().to_numpy() == approx(left_mwh, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("draw", [portfolio, hybrid])
def test_what_is_metered_is_all_trades_plus_imbalance(draw, seed):
    chosen = with_intraday(draw(seed, surprises=True, days=2), seed)

    check_energy_and_money(chosen, run(**chosen))


@pytest.mark.parametrize(("start", "steps"), [("2024-03-31", 92), ("2024-10-27", 100)])
def test_that_holds_when_the_clock_changes(start, steps):
    chosen = portfolio(4, surprises=True, days=1, step_minutes=15, start=start)
    chosen["markets"]["day_ahead"]["tick_mw"] = None
    for name in ("ida1", "ida3", "intraday"):
        chosen["series"][name] = chosen["series"]["short" if name == "ida1" else "long"].copy()
        chosen["markets"][name] = {"price": name}
    result = run(**chosen)

    check_energy_and_money(chosen, result)
    hours = result.orders.groupby("market")["hours"].sum()
    assert hours[["ida1", "ida3", "intraday"]].tolist() == [steps / 4, 12, steps / 4]


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_surprise_and_no_cap_nothing_is_left_to_imbalance(seed):
    chosen = with_intraday(portfolio(seed, surprises=False, days=2, step_minutes=60), seed)
    chosen["connections"] = {"park": {}, "depot": {"parent": "park"}}
    chosen["plan"] |= {"imbalance_penalty_floor": 1000}
    for name in chosen["markets"].keys() & set(TRADED):
        chosen["markets"][name] |= {"tick_mw": None, "max_mw": None}
    if "intraday" in chosen["series"]:
        chosen["series"]["intraday"] = chosen["series"]["intraday"].fillna(50)
    for asset in chosen["assets"].values():
        asset |= {"self_discharge_per_hour": 0} if asset["type"] == "battery" else {}

    assert column(run(**chosen).ledger, "quantity", item="imbalance") == approx(0, abs=1e-5)


def on_day_before(times, hours):
    wall = times.tz_convert(ZONE).tz_localize(None).normalize() + pd.Timedelta(hours=hours - 24)
    return wall.round("min").tz_localize(ZONE)


def published(chosen, name, index, on_the_day=False):
    """When each value of a series becomes known, by the markets' rules.

    aFRR's calls are published the next day, but on the day a battery's own charge shows them.
    """
    step = pd.Timedelta(minutes=chosen["step_minutes"])
    market = {"spot": "day_ahead", "fee": "fcr"}.get(name, name)
    way, _, what = name.partition("_")
    market = f"afrr_{way}" if what in ("fee", "top") else market
    if market == "intraday":
        return index - pd.Timedelta(minutes=chosen["markets"][market]["lead_minutes"])
    if market in HOURS:
        return on_day_before(index, HOURS[market][1])
    return (
        on_day_before(index, 60)
        if name in ("long", "short") or (what in ("share", "price") and not on_the_day)
        else index.tz_convert("UTC").floor(step) + step
    )


def spoiled(chosen, where, on_the_day=False):
    """The study with other values, and no holes, at the publication times chosen."""
    random, changed = np.random.default_rng(0), {}
    for name, given in chosen["series"].items():
        data = given["data"] if isinstance(given, dict) else given
        other = pd.Series(random.choice(data.dropna(), len(data)), data.index)
        data = data.mask(where(published(chosen, name, data.index, on_the_day)), other)
        changed[name] = given | {"data": data} if isinstance(given, dict) else data
    return study(**chosen | {"series": changed})


def with_gates(chosen, orders):
    times = pd.DatetimeIndex(orders["time"])
    gates = pd.Series(pd.NaT, orders.index, orders["time"].dtype)
    for name in orders["market"].unique():
        if name == "intraday":
            gate = published(chosen, name, times)
        else:
            gate = on_day_before(times, HOURS[name][0]).tz_convert("UTC")
        gates = gates.mask(orders["market"] == name, gate)
    return orders.assign(gate=gates)


def check_calls(chosen, result):
    """Each call is delivered or reported as a shortfall, and is paid its own price."""
    hours, ledger = chosen["step_minutes"] / 60, result.ledger
    for way, sign, item in (("up", 1, "delivered"), ("down", -1, "absorbed")):
        name = f"afrr_{way}"
        calls = result.calls[result.calls["market"] == name].set_index("time")
        bids = result.energy_bids[result.energy_bids["market"] == name].set_index("time")
        share, price = (
            chosen["series"][f"{way}_{s}"].tz_convert("UTC") for s in ("share", "price")
        )
        reached = sign * (price[bids.index] - bids["price"].fillna(-sign * np.inf)) >= 0
        due_mwh = (bids["mw"] * share[bids.index] * hours * reached).groupby(level=0).sum()
        moved_mwh = calls["delivered_mwh"] + calls["absorbed_mwh"]

        assert calls["called_mwh"].to_numpy() == approx(
            due_mwh.reindex(calls.index, fill_value=0), abs=1e-6
        )
        assert (moved_mwh + calls["reserve_shortfall_mwh"]).to_numpy() == approx(
            calls["called_mwh"], abs=1e-6
        )
        paid_mwh = (
            moved_mwh if chosen["markets"][name]["rules"] == "germany" else calls["called_mwh"]
        )
        income = sign * (paid_mwh * price[calls.index]).sum()
        assert column(ledger, "amount", market=name, item=item).sum() == approx(income, abs=1e-4)
        reported = "reserve_shortfall" in column(result.caveats, "caveat", scope=name)
        assert reported == (calls["reserve_shortfall_mwh"].sum() > 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("draw", [portfolio, hybrid])
def test_afrr_is_called_and_paid_by_its_rules(draw, seed):
    chosen = with_afrr(draw(seed, surprises=True, days=2), seed)
    chosen = with_intraday(chosen, seed) if seed % 3 else chosen
    result = run(**chosen)

    check_calls(chosen, result)
    check_energy_and_money(chosen, result)


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_later_data_leaves_every_decisions_orders_unchanged(seed):
    chosen = portfolio(seed + 20, surprises=True, days=2, step_minutes=60)
    chosen = with_intraday(chosen | {"scenarios": {"count": 2}}, seed + 20)
    chosen = with_afrr(chosen, seed) if seed % 2 else chosen
    orders = with_gates(chosen, wattstack.simulate(study(**chosen)).orders)
    last_day = orders[orders["day"] == orders["day"].max()]
    continuous = last_day["market"] == "intraday"
    # Every auction's gate, and continuous trades at the day's start and around ida3's.
    steps = last_day["gate"][continuous].reset_index(drop=True).filter([0, 11, 12])
    gates = {*last_day["gate"][~continuous], *steps}

    for gate in sorted(gates):
        on_the_day = last_day["on_the_day"][last_day["gate"] == gate].any()
        changed = spoiled(chosen, lambda times, gate=gate: times > gate, on_the_day)
        other = with_gates(chosen, wattstack.simulate(changed).orders)
        made, unspoiled = (
            o[(o["gate"] <= gate) & (on_the_day | ~o["on_the_day"])].reset_index(drop=True)
            for o in (other, orders)
        )
        pd.testing.assert_frame_equal(made, unspoiled, check_exact=True, obj=str(gate))
        assert not other.equals(orders) or gate == max(gates)


def test_later_data_leaves_the_energy_bids_unchanged():
    chosen = portfolio(1, surprises=True, days=1, step_minutes=60) | {"scenarios": {"count": 2}}
    chosen = with_afrr(chosen, 1)
    for way in ("up", "down"):
        chosen["markets"][f"afrr_{way}"]["energy_bid"] = "optimise"
    gate = pd.Timestamp(chosen["start"], tz=ZONE) - pd.Timedelta(minutes=25)
    bids, later, earlier = (
        wattstack.simulate(spoiled(chosen, lambda times, after=after: times > after)).energy_bids
        for after in (gate + pd.Timedelta(days=9), gate, gate - pd.Timedelta(hours=12))
    )

    pd.testing.assert_frame_equal(later, bids, check_exact=True)
    assert not earlier.equals(bids)


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_day_by_day_and_in_one_run_the_tables_are_identical(seed):
    chosen = stacked(seed + 40, surprises=True, days=3) | {"scenarios": {"count": 2}}
    chosen = with_afrr(chosen, seed) if seed % 2 else chosen
    built, warehouse = study(**with_intraday(chosen, seed + 40)), Warehouse()
    for day in built.days:
        run_days(built, warehouse, [day])
    summarise(built, warehouse)

    assert_same_tables(tables(warehouse), tables(stored(built)))
