"""Reduces the rows of every step to the lines that the report draws, a year at a time."""

from typing import NamedTuple

import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

MAX_LINES = 7
"""The most lines in a panel. More assets are added up by type, which also keeps the file small."""
WAYS = {"export_mw": ("export", 1), "import_mw": ("import", -1)}


class StepRows(NamedTuple):
    """The stored rows of some days. `time` is in microseconds."""

    deliveries: pd.DataFrame
    flows: pd.DataFrame
    flexible_limits: pd.DataFrame
    """Each step's `import_mw` and `export_mw` of the flexible connections."""
    trades: pd.DataFrame
    """The `mwh` that each energy market sold, in the steps in which it has a price."""
    calls: pd.DataFrame
    series: pd.DataFrame


class Panel(NamedTuple):
    key: str
    title: str
    unit: str
    decimals: int
    lines: pd.DataFrame


class StepLines(NamedTuple):
    """What the charts need of some days. The tables have a column for each line."""

    day: "pd.Series[pd.Timestamp]"
    """Each step's day, by its time in microseconds. `heat` and the panels have the same rows."""
    heat: pd.DataFrame
    panels: list[Panel]
    flows_mw: dict[str, Floats]
    """By connection, in no order."""
    daily_curtailed_mwh: pd.DataFrame
    daily_discharged_mwh: pd.DataFrame


def step_lines(study: Study, units: dict[str, str], rows: StepRows) -> StepLines:
    own = rows.flows[rows.flows["connection"] == PORTFOLIO].set_index("time").sort_index()
    batteries, renewables = [*study.parts_of(Battery)], [*study.parts_of(Renewable)]
    stored = rows.deliveries[rows.deliveries["asset"].isin(batteries)]
    heat = {"The portfolio's net power": own["power_mw"]}
    if batteries:
        heat = {"The batteries' power": stored.groupby("time")["power_mw"].sum(), **heat}
    flows = rows.flows.groupby("connection")["power_mw"]
    return StepLines(
        day=own["day"],
        heat=pd.DataFrame(heat),
        panels=_panels(study, units, rows, own.index),
        flows_mw={n: flows.get_group(n).to_numpy() for n in study.connections or [PORTFOLIO]},
        daily_curtailed_mwh=_by_asset(study, rows, renewables, "curtailed_mwh", "day"),
        daily_discharged_mwh=_by_asset(study, rows, batteries, "discharged_mwh", "day"),
    )


def _panels(
    study: Study, units: dict[str, str], rows: StepRows, time: "pd.Index[int]"
) -> list[Panel]:
    inputs = [given for given in study.inputs if given.section == "markets"]
    inputs.sort(key=lambda given: given.part not in study.traded_markets)
    named = list(dict.fromkeys(given.value for given in inputs if isinstance(given.value, str)))
    held_mw = rows.calls.pivot(index="time", columns="market", values="held_mw")
    trades_mw = rows.trades.pivot(index="time", columns="market", values="mwh")
    trades_mw = trades_mw.reindex(index=time, columns=study.traded_markets).astype(float)
    trades_mw *= 60 / study.step_minutes
    position = {"all trades": trades_mw.sum(axis=1)} if study.traded_markets[1:] else {}

    calls = rows.calls
    called = calls.assign(mwh=calls["delivered_mwh"] - calls["absorbed_mwh"])
    called_mw = called.pivot(index="time", columns="market", values="mwh") * 60 / study.step_minutes
    merit_orders = [name for name, r in study.parts_of(Reserve).items() if r.in_merit_order]
    elsewhere = {g.value for g in inputs if isinstance(g.value, str) and g.part not in merit_orders}

    def prices(dimension: Dimension, among: list[str] = named) -> pd.DataFrame:
        names = [name for name in among if units[name] == dimension.value]
        own = rows.series[rows.series["name"].isin(names)]
        return own.pivot(index="time", columns="name", values="value").reindex(columns=names)

    stored_mwh = _by_asset(study, rows, [*study.parts_of(Battery)], "soc_mwh", "time")
    market_prices = prices(Dimension.ENERGY_PRICE, [name for name in named if name in elsewhere])
    call_prices = prices(Dimension.ENERGY_PRICE, [name for name in named if name not in elsewhere])
    panels = [
        ("prices", "Price", f"{study.currency}/MWh", 2, market_prices),
        ("call_prices", "Price of called energy", f"{study.currency}/MWh", 2, call_prices),
        ("fees", "Reserve price", f"{study.currency}/MW/h", 2, prices(Dimension.RESERVE_PRICE)),
        ("power", "Power", "MW", 4, _by_asset(study, rows, [*study.assets], "power_mw", "time")),
        ("connections", "Connection", "MW", 4, _connections(study, rows)),
        ("soc", "Stored", "MWh", 4, stored_mwh),
        ("position", "Position", "MW", 4, pd.DataFrame(position)),
        ("trades", "Trades", "MW", 4, trades_mw),
        ("held", "Reserve held", "MW", 4, held_mw.reindex(columns=[*study.parts_of(Reserve)])),
        ("called", "Reserve called", "MW", 4, called_mw.reindex(columns=merit_orders)),
    ]
    return [
        Panel(
            key,
            title if len(table.columns) <= MAX_LINES else f"{title}, first {MAX_LINES}",
            unit,
            decimals,
            table.iloc[:, :MAX_LINES].reindex(time).astype(float),
        )
        for key, title, unit, decimals, table in panels
        if len(table.columns)
    ]


def _by_asset(
    study: Study, rows: StepRows, names: list[str], column: str, index: str
) -> pd.DataFrame:
    own = rows.deliveries[rows.deliveries["asset"].isin(names)]
    assets = study.assets
    labels = {n: f"all {assets[n].type}" if len(assets) > MAX_LINES else n for n in names}
    table = own.groupby([index, own["asset"].map(labels)])[column].sum().unstack()
    return table.reindex(columns=list(dict.fromkeys(labels.values())))


def _connections(study: Study, rows: StepRows) -> pd.DataFrame:
    """What the assets' powers do not show: flows after losses, and limits that are restricted."""
    flows, limits = rows.flows, rows.flexible_limits
    lines = {}
    for name, connection in study.connections.items():
        if connection.flexible or name in study.tree.lossy:
            lines[name] = flows[flows["connection"] == name].set_index("time")["power_mw"]
        for key in connection.restrictions:
            own = limits[(limits["scope"] == name) & (limits["name"] == key)].set_index("time")
            way, sign = WAYS[key]
            lines[f"{name}, {way} limit"] = sign * own["value"]
    return pd.DataFrame(lines)
