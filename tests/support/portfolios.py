"""Random studies, each from a seed."""

import numpy as np
import pandas as pd
from installed import REMOVED
from studies import series

# Each is a Saturday: the three days cross a week's end, and two of them a clock change.
SUNDAY_HOURS = {"2024-01-13": 24, "2024-03-30": 23, "2024-10-26": 25}
PEAK_HOURS = {"from": "16:00", "to": "19:00"}


def picker(random):
    return lambda *options: options[random.integers(len(options))]


def portfolio(seed, *, surprises, days=3, step_minutes=None, start=None):
    """A study's settings. Without surprises it has perfect foresight and no reserve calls."""
    random = np.random.default_rng(seed)
    pick = picker(random)
    start, step_minutes = start or pick(*SUNDAY_HOURS), step_minutes or pick(60, 60, 30)
    first = pd.Timestamp(start) - pd.Timedelta(days=4)

    def drawn(low, high, minutes=step_minutes):
        values = random.uniform(low, high, 8 * 1440 // minutes)
        return series(values, first, f"{minutes}min")

    data = {
        "spot": drawn(pick(-30, 5), 120, pick(60, step_minutes)).round(pick(-1, 2)),
        "long": drawn(-100, 100),
        "short": drawn(-20, 300),
    }
    assets = {
        f"bess{k}": {
            "type": "battery",
            "at": pick("park", "depot"),
            "charge_mw": pick(1, 2),
            "discharge_mw": pick(1, 2),
            "energy_mwh": pick(1, 4),
            "charge_efficiency": pick(1, 0.9),
            "discharge_efficiency": pick(0.95, 0.8),
            "soc_min": pick(0, 0.1),
            "soc_max": pick(1, 0.9),
            "soc_start": pick(0.1, 0.5, 0.9),
            "soc_end": pick(None, 0.3),
            "cycles_per_week": pick(None, 2, 7),
            "wear_cost_per_mwh": pick(0, 8),
            "self_discharge_per_hour": pick(0, 0, 0.01),
            "availability": pick(1, 1, 0.75),
            "trade": pick(True, True, True, False),
        }
        for k in range(pick(1, 1, 2))
    }
    if pick(True, True, False):
        data["sun"] = drawn(-0.5, 1).clip(0)
        assets["bess0"]["grid_charging"] = pick(True, True, False)
        assets["pv"] = {"type": "solar", "at": "depot", "capacity_mw": 3, "profile": "sun"}
        assets["pv"]["curtailable"] = pick(True, True, False)
    if pick(True, False):
        data["meter"] = {"data": drawn(0, 1.5), "unit": "MW"}
        assets["shop"] = {"type": "load", "at": pick("park", "depot"), "profile": "meter"}
    markets = {
        "day_ahead": {"price": "spot", "tick_mw": pick(None, None, None, 0.5)},
        "imbalance": {"long_price": "long", "short_price": "short"},
    }
    if pick(True, False):
        data["fee"] = drawn(0, 60, 60)
        markets["fcr"] = {"price": "fee", "min_mw": pick(0.25, 0.5), "increment_mw": 0.25}
        markets["fcr"]["bid_mw"] = pick("optimise", "optimise", 0.5)
        if surprises:
            data["hertz"] = drawn(49.75, 50.2, 5)
            markets["fcr"]["frequency"] = "hertz"
    return {
        "start": start,
        "end": (pd.Timestamp(start) + pd.Timedelta(days=days - 1)).date(),
        "step_minutes": step_minutes,
        "series": data,
        "connections": {
            "park": {"import_mw": pick(None, 1, 3), "export_mw": pick(None, 1, 3)},
            "depot": {"parent": "park", "import_mw": pick(None, 1.2), "export_mw": pick(None, 2)},
        },
        "assets": assets,
        "markets": markets,
        "scenarios": {"method": pick("history", "noise"), "count": 2} if surprises else None,
        "plan": {
            "method": pick("two_stage", "deterministic", "scenario_average"),
            "look_ahead_hours": pick(0, 6),
            "optimality_gap": 0.01,
        },
    }


def stacked(seed, *, surprises, days):
    """The same, with charges, support, risk, more reserves and batteries that can be pooled."""
    chosen = portfolio(seed, surprises=surprises, days=days, step_minutes=60)
    random, assets, markets = np.random.default_rng([seed, 1]), chosen["assets"], chosen["markets"]
    pick = picker(random)
    if pick(True, False):
        sizes = ("charge_mw", "discharge_mw", "energy_mwh")
        assets["bess1"] = assets["bess0"] | {key: 2 * assets["bess0"][key] for key in sizes}
    if pick(True, False):
        markets["tariff"] = {
            "at": pick("park", "depot"),
            "buy_price": pick(20, [{**PEAK_HOURS, "value": 90}, {"value": 5}]),
            "sell_price": pick(0, -15, 8),
            "exempt_storage": pick(False, False, True),
        }
    if pick(True, False):
        markets["grid_fee"] = {"at": pick("park", "depot"), "per_peak_mw_month": pick(50, 2000)}
    if "pv" in assets and pick(True, False):
        rate = pick({"premium_per_mwh": 20}, {"strike_price": 40})
        markets["subsidy"] = {"asset": "pv", "negative_run_hours": pick(None, 0, 2), **rate}
    chosen["series"]["hold"] = chosen["series"]["long"] / 10 + 8
    for name in ("first", "second")[: pick(0, 1, 2)]:
        energy = pick("imbalance", "corrected", "paid")
        throughput = pick(0, 3)
        markets[name] = {
            "type": "reserve",
            "price": "hold",
            "bid_price": pick(None, 8),
            "direction": pick("up", "down"),
            "min_mw": 0,
            "increment_mw": pick(0, 0.25),
            "headroom_per_mw": 1,
            "opposite_share": pick(0, 0.2),
            "energy_reserve_hours": pick(0.25, 1),
            "throughput_hours_per_day": throughput,
            "robust": pick(False, False, True),
            "energy": energy,
            "energy_price": "spot" if energy == "paid" else None,
            "one_service_before": pick(None, "2030-01-01"),
            **pick({}, {}, {"windows": [PEAK_HOURS]}),
        }
    if surprises and chosen["plan"]["method"] == "two_stage":
        chosen["plan"]["risk"] = pick(None, {"weight": 0.5, "level": 0.5})
    return chosen


def hybrid(seed, *, surprises, days):
    """The same, with wind, electrolysers, orders, price makers and every way to deliver."""
    chosen = stacked(seed, surprises=surprises, days=days)
    random, assets, markets = np.random.default_rng([seed, 2]), chosen["assets"], chosen["markets"]
    pick, index = picker(random), chosen["series"]["long"].index

    chosen["series"]["breeze"] = pd.Series(random.uniform(0, 1, len(index)), index)
    assets["wind"] = {"type": "wind", "at": "depot", "capacity_mw": 4, "profile": "breeze"}
    markets["hydrogen"] = {"price_per_kg": pick(1.5, 3.5)}
    for k in range(pick(1, 1, 2)):
        min_load = pick(0, 0.1, 0.4)
        assets[f"stack{k}"] = {
            "type": "electrolyser",
            "at": pick("park", "depot"),
            "capacity_mw": pick(0.5, 2),
            "kwh_per_kg": 50 + 3 * k,
            "min_load": min_load,
            "must_run": bool(min_load) and pick(False, False, True),
        }
    if pick(True, False):
        spells = np.repeat(random.uniform(-1.5, 1, len(index) // 3), 3).clip(0)
        chosen["series"]["orders"] = pd.Series(spells, index)
        at = pick("park", "depot")
        chosen["connections"][at]["export_mw"] = pick(2, 3)
        markets["ordered_curtailment"] = {"at": at, "order": "orders", "use_price": pick(0, 10)}
    markets["day_ahead"]["price_slope_per_mw"] = pick(0, 0, 3)
    markets["imbalance"]["price_slope_per_mw"] = pick(0, 0, 5)
    if chosen["plan"]["method"] == "two_stage":
        chosen["plan"]["adjustments"] = pick(None, {})
    policies = ("follow_plan", "balance", "redispatch") if surprises else ("follow_plan", "balance")
    chosen["delivery"] = {"policy": pick(*policies)}
    return without_removed_extensions(chosen)


def without_removed_extensions(chosen):
    """They are left out after the draw, so that a seed gives the same portfolio otherwise."""
    if "hydrogen" in REMOVED:
        del chosen["markets"]["hydrogen"]
        assets = chosen["assets"].items()
        chosen["assets"] = {name: each for name, each in assets if each["type"] != "electrolyser"}
    if "ordered_curtailment" in REMOVED:
        chosen["markets"].pop("ordered_curtailment", None)
        chosen["series"].pop("orders", None)
    if "adjustments" in REMOVED:
        chosen["plan"].pop("adjustments", None)
    return chosen


def with_intraday(chosen, seed):
    """The same portfolio on later markets too, with cancelled auctions, curves and limits."""
    random, data, markets = np.random.default_rng([seed, 3]), chosen["series"], chosen["markets"]
    pick, index = picker(random), data["long"].index
    spot = data["spot"].reindex(index, method="ffill")
    days = pd.date_range(chosen["start"], chosen["end"]).date
    later = pick(
        ("ida1", "ida2", "ida3", "intraday"),
        ("ida1", "ida2", "ida3"),
        ("exaa", "ida3", "intraday"),
        ("ida2", "intraday"),
    )
    for name in later:
        data[name] = (spot + random.normal(0, 25, len(index))).round(2)
        markets[name] = {"price": name, "max_mw": pick(None, None, None, 0.5)}
        markets[name] |= pick({}, {}, {"cost_per_mwh": 0}, {"tick_mw": 0.25})
        if name == "intraday":
            markets[name]["lead_minutes"] = pick(30, 30, 0, 60)
            data[name][random.uniform(size=len(index)) < 0.05] = np.nan
        else:
            markets[name]["orders"] = pick("quantities", "curves")
            data[name][index.date == pick(None, *days)] = np.nan
    if "ida3" in later:
        data["ida3"][index.hour < 12] = np.nan
    if "exaa" in later:
        markets["exaa"] |= {"type": "intraday_auction", "gate": "10:15"}
    if not markets["day_ahead"].get("price_slope_per_mw"):
        markets["day_ahead"]["orders"] = pick("quantities", "curves")
    if "fcr" in markets:
        markets["fcr"]["bid_price"] = pick(None, "optimise")
    return chosen


def with_afrr(chosen, seed):
    """The same portfolio on aFRR too, with long calls, energy bids, and either way of paying."""
    random, data, markets = np.random.default_rng([seed, 4]), chosen["series"], chosen["markets"]
    pick, index = picker(random), data["long"].index
    rules = pick("germany", "netherlands")
    for way, energy_price in (("up", 120), ("down", -10)):
        fee = pd.Series(random.uniform(0, 40, len(index)), index).resample("4h").transform("first")
        spells = pd.Series(random.uniform(-1, 1.2, len(index)), index).rolling(3, 1).mean()
        data[f"{way}_fee"], data[f"{way}_share"] = fee.round(2), spells.clip(0, 1).round(2)
        data[f"{way}_price"] = pd.Series(random.normal(energy_price, 60, len(index)), index).round(
            2
        )
        data[f"{way}_price"][random.uniform(size=len(index)) < 0.2] = np.nan
        market = markets[f"afrr_{way}"] = {"price": f"{way}_fee", "rules": rules, "block_hours": 4}
        market |= {"activation": f"{way}_share", "energy_price": f"{way}_price"}
        market |= {"min_mw": 0.1, "increment_mw": 0.1, "held_by": pick("all", "batteries")}
        market["energy_bid"] = pick(None, energy_price, "optimise")
        market["throughput_hours_per_day"] = pick("recent", "recent", 2)
        if pick(True, False):
            data[f"{way}_top"] = (1.3 * fee).round(2)
            market["marginal_price"] = f"{way}_top"
    return chosen
