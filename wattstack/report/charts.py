"""The numbers behind the report's charts, which report.js draws."""

import base64
import zlib
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO
from wattstack.report.contents import Contents
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.reserve.reserve import Reserve

MAX_LINES = 7
"""The most lines in a panel. More assets are added up by type, which also keeps the file small."""
_CURVE_POINTS = 400
_MISSING = -(2**31)
_WAYS = {"export_mw": ("export", 1), "import_mw": ("import", -1)}


def chart_data(contents: Contents) -> dict[str, Any]:
    own = contents.flows[contents.flows["connection"] == PORTFOLIO].set_index("time").sort_index()
    return {
        "currency": contents.study.currency,
        "stepMinutes": contents.study.step_minutes,
        "months": _months(contents, own),
        "steps": _steps(contents, own),
        "durations": list(_durations(contents)),
        "curtailment": _curtailment(contents),
        "cycles": _cycles(contents),
        "fans": list(_fans(contents)),
        "cashFlows": contents.cash_flows.to_dict("list"),
        "sweep": contents.sweep,
    }


def json_numbers(values: "pd.Series[float] | Floats") -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in np.round(values, 4)]


def _lines(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{"name": name, "values": json_numbers(table[name])} for name in table]


def _packed(values: "pd.Series[Any] | Floats", decimals: int) -> dict[str, Any]:
    """Compress values as 32-bit integers. Grouping their bytes by significance helps zlib."""
    numbers = np.asarray(values, dtype=float)
    while np.abs(np.nan_to_num(numbers)).max() * 10.0**decimals >= -_MISSING - 1:
        decimals -= 1
    whole = np.nan_to_num(np.round(numbers * 10.0**decimals), nan=_MISSING).astype("<i4")
    planes = whole.view(np.uint8).reshape(-1, 4).T.tobytes()
    return {"decimals": decimals, "bytes": base64.b64encode(zlib.compress(planes, 4)).decode()}


def _by_asset(contents: Contents, names: list[str], column: str, index: str) -> pd.DataFrame:
    rows = contents.deliveries[contents.deliveries["asset"].isin(names)]
    assets = contents.study.assets
    labels = {n: f"all {assets[n].type}" if len(assets) > MAX_LINES else n for n in names}
    table = rows.groupby([index, rows["asset"].map(labels)])[column].sum().unstack()
    return table.reindex(columns=list(dict.fromkeys(labels.values())))


def _months(contents: Contents, own: pd.DataFrame) -> dict[str, Any]:
    days = own["day"].drop_duplicates()
    counts = days.groupby(days.dt.to_period("M")).size()
    table = contents.ledger.groupby(["month", "market"])["amount"].sum().unstack()
    table = table.reindex(index=counts.index.astype(str), columns=[*contents.study.settled_markets])
    labels = [
        f"{month:%b %Y}" + (f" ({count} d)" if count < month.days_in_month else "")
        for month, count in zip(pd.PeriodIndex(counts.index).to_timestamp(), counts, strict=True)
    ]
    return {"labels": labels, "lines": _lines(table.fillna(0))}


def _steps(contents: Contents, own: pd.DataFrame) -> dict[str, Any]:
    study, time = contents.study, own.index
    utc = pd.to_datetime(time, unit="us", utc=True)
    offset = utc.tz_convert(ZoneInfo(study.timezone)).tz_localize(None) - utc.tz_localize(None)
    inputs = [given for given in study.inputs if given.section == "markets"]
    inputs.sort(key=lambda given: given.part not in study.traded_markets)
    named = list(dict.fromkeys(given.value for given in inputs if isinstance(given.value, str)))
    held_mw = contents.calls.pivot(index="time", columns="market", values="held_mw")
    trades_mw = contents.trades.pivot(index="time", columns="market", values="mwh")
    trades_mw = trades_mw.reindex(index=time, columns=study.traded_markets).astype(float)
    trades_mw *= 60 / study.step_minutes
    position = {"all trades": trades_mw.sum(axis=1)} if study.traded_markets[1:] else {}

    calls = contents.calls
    called = calls.assign(mwh=calls["delivered_mwh"] - calls["absorbed_mwh"])
    called_mw = called.pivot(index="time", columns="market", values="mwh") * 60 / study.step_minutes
    merit_orders = [name for name, r in study.parts_of(Reserve).items() if r.in_merit_order]
    elsewhere = {g.value for g in inputs if isinstance(g.value, str) and g.part not in merit_orders}

    def prices(dimension: Dimension, among: list[str] = named) -> pd.DataFrame:
        names = [name for name in among if contents.units[name] == dimension.value]
        rows = contents.series[contents.series["name"].isin(names)]
        return rows.pivot(index="time", columns="name", values="value").reindex(columns=names)

    stored_mwh = _by_asset(contents, [*study.parts_of(Battery)], "soc_mwh", "time")
    market_prices = prices(Dimension.ENERGY_PRICE, [name for name in named if name in elsewhere])
    call_prices = prices(Dimension.ENERGY_PRICE, [name for name in named if name not in elsewhere])
    panels = [
        ("prices", "Price", f"{study.currency}/MWh", 2, market_prices),
        ("call_prices", "Price of called energy", f"{study.currency}/MWh", 2, call_prices),
        ("fees", "Reserve price", f"{study.currency}/MW/h", 2, prices(Dimension.RESERVE_PRICE)),
        ("power", "Power", "MW", 4, _by_asset(contents, [*study.assets], "power_mw", "time")),
        ("connections", "Connection", "MW", 4, _connections(contents)),
        ("soc", "Stored", "MWh", 4, stored_mwh),
        ("position", "Position", "MW", 4, pd.DataFrame(position)),
        ("trades", "Trades", "MW", 4, trades_mw),
        ("held", "Reserve held", "MW", 4, held_mw.reindex(columns=[*study.parts_of(Reserve)])),
        ("called", "Reserve called", "MW", 4, called_mw.reindex(columns=merit_orders)),
    ]
    batteries = contents.deliveries[contents.deliveries["asset"].isin(study.parts_of(Battery))]
    heat = {"The portfolio's net power": own["power_mw"]}
    if len(batteries):
        heat = {"The batteries' power": batteries.groupby("time")["power_mw"].sum(), **heat}
    return {
        "minute": _packed(time.to_numpy() / 60e6, 0),
        "offset": _packed(offset.total_seconds().to_numpy() / 60, 0),
        "day": _packed(own["day"].to_numpy().astype("M8[D]").astype(float), 0),
        "heat": [{"name": name, **_packed(mw, 4)} for name, mw in heat.items()],
        "panels": [
            {
                "id": key,
                "title": title
                if len(table.columns) <= MAX_LINES
                else f"{title}, first {MAX_LINES}",
                "unit": unit,
                "lines": [
                    {"name": name, **_packed(table[name].reindex(time), decimals)}
                    for name in table.columns[:MAX_LINES]
                ],
            }
            for key, title, unit, decimals, table in panels
            if len(table.columns)
        ],
    }


def _connections(contents: Contents) -> pd.DataFrame:
    """What the assets' powers do not show: flows after losses, and limits that are restricted."""
    study, flows, limits = contents.study, contents.flows, contents.flexible_limits
    lines = {}
    for name, connection in study.connections.items():
        if connection.flexible or name in study.tree.lossy:
            lines[name] = flows[flows["connection"] == name].set_index("time")["power_mw"]
        for key in connection.restrictions:
            own = limits[(limits["scope"] == name) & (limits["name"] == key)].set_index("time")
            way, sign = _WAYS[key]
            lines[f"{name}, {way} limit"] = sign * own["value"]
    return pd.DataFrame(lines)


def _durations(contents: Contents) -> Iterator[dict[str, Any]]:
    flows, step_hours = contents.flows.groupby("connection"), contents.study.step_minutes / 60
    for name in contents.study.connections or [PORTFOLIO]:
        mw = np.sort(flows.get_group(name)["power_mw"].to_numpy())[::-1]
        # Closer together at the ends, where the peaks are.
        shares = (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS))) / 2
        kept = np.unique(np.round(shares * (len(mw) - 1)).astype(int))
        limits = []
        for _, key, least_mw, most_mw in contents.limits[
            contents.limits["scope"] == name
        ].to_numpy():
            way, sign = _WAYS[key]
            ends = (
                {"tightest ": least_mw, "widest ": most_mw} if least_mw < most_mw else {"": most_mw}
            )
            limits += [{"name": f"{end}{way} limit", "mw": sign * v} for end, v in ends.items()]
        hours = json_numbers((kept + 0.5) * step_hours)
        yield {"name": name, "hours": hours, "mw": json_numbers(mw[kept]), "limits": limits}


def _curtailment(contents: Contents) -> list[dict[str, Any]]:
    if not (names := list(contents.study.parts_of(Renewable))):
        return []
    daily = _by_asset(contents, names, "curtailed_mwh", "day")
    return _lines(daily.groupby(pd.DatetimeIndex(daily.index).to_period("M")).sum())


def _cycles(contents: Contents) -> dict[str, Any] | None:
    if not (batteries := contents.study.parts_of(Battery)):
        return None
    daily = _by_asset(contents, list(batteries), "discharged_mwh", "day")
    weekly = daily.groupby(pd.DatetimeIndex(daily.index).to_period("W").start_time).sum()
    all_mwh = sum(battery.energy_mwh for battery in batteries.values())
    sizes_mwh = [batteries[name].energy_mwh if name in batteries else all_mwh for name in weekly]
    limits = {battery.cycles_per_week for battery in batteries.values()}
    return {
        "weeks": [f"{monday:%Y-%m-%d}" for monday in weekly.index],
        "lines": _lines(weekly / np.array(sizes_mwh)),
        "limit": limits.pop() if len(limits) == 1 else None,
    }


def _fans(contents: Contents) -> Iterator[dict[str, Any]]:
    study = contents.study
    series = contents.series[contents.series["time"].isin(contents.scenarios["time"].unique())]
    rows = contents.scenarios.merge(series, how="left", on=["time", "name"])
    priced = {g.value for g in study.inputs if g.section == "markets" and isinstance(g.value, str)}
    order = dict.fromkeys([*(name for name in study.series if name in priced), *study.series])
    forecast = study.uncertain_series.keys() - study.following_series
    for name in [name for name in order if name in forecast][: 2 * MAX_LINES]:
        days = []
        for day, own in rows[rows["name"] == name].groupby("day"):
            own = own.head(study.calendar.steps(pd.Timestamp(str(day)).date()).count)
            paths = {key: json_numbers(own[key]) for key in ("low", "high", "mean", "value")}
            days.append({"day": str(day)[:10], **paths})
        unit = contents.units[name]
        unit = f"{study.currency} {unit}" if unit.startswith("per M") else unit
        if days:
            yield {"name": name, "unit": unit, "days": days}
