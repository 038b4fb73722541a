"""Reduces the rows of every step to the lines that the report draws, a year at a time."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

MAX_LINES = 7
"""The most assets in a chart. More are added up by type, which also keeps the file small."""
_COLOURS = 12
"""How many colours report.js has."""
GREY = 6
"""The place of grey among them."""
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
    colours: dict[str, int]
    """Each line's place among the colours. One that has none is drawn in black."""
    look: Literal["steps", "stacked", "levels"] = "steps"
    """Levels hold at a step's end, as stored energy does. The others hold throughout it."""
    shows_zeros: bool = False
    """Whether a line that is always zero is worth seeing beside the others, as a limit is."""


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
    held_mw = rows.calls.pivot(index="time", columns="market", values="held_mw")
    trades_mw = rows.trades.pivot(index="time", columns="market", values="mwh")
    trades_mw = trades_mw.reindex(index=time, columns=study.traded_markets).astype(float)
    trades_mw *= 60 / study.step_minutes
    position = {"all trades": trades_mw.sum(axis=1)} if study.traded_markets[1:] else {}

    calls = rows.calls
    called = calls.assign(mwh=calls["delivered_mwh"] - calls["absorbed_mwh"])
    called_mw = called.pivot(index="time", columns="market", values="mwh") * 60 / study.step_minutes
    reserves, owners = study.parts_of(Reserve), _price_owners(study)
    merit_orders = [name for name, reserve in reserves.items() if reserve.in_merit_order]
    imbalance = [*study.parts_of(Imbalance)]
    others = [name for name in study.markets if name not in (*merit_orders, *imbalance)]

    def prices(dimension: Dimension, markets: list[str]) -> pd.DataFrame:
        names = [n for n, of in owners.items() if of in markets and units[n] == dimension.value]
        own = rows.series[rows.series["name"].isin(names)]
        return own.pivot(index="time", columns="name", values="value").reindex(columns=names)

    power_mw = _by_asset(study, rows, [*study.assets], "power_mw", "time")
    stored_mwh = _by_asset(study, rows, [*study.parts_of(Battery)], "soc_mwh", "time")
    flows_mw = _connections(study, rows)
    by_market, by_asset = _places(study.settled_markets), asset_colours(study)
    by_flow = _places(flows_mw.columns)
    by_price = {name: by_market[market] for name, market in owners.items()}
    per_mwh, energy = f"{study.currency}/MWh", Dimension.ENERGY_PRICE
    fees = prices(Dimension.RESERVE_PRICE, [*study.markets])
    panels = [
        Panel("prices", "Price", per_mwh, 2, prices(energy, others), by_price),
        # These two have panels of their own, because their spikes would flatten the other prices.
        Panel("imbalance", "Imbalance price", per_mwh, 2, prices(energy, imbalance), by_price),
        Panel("call_prices", "Price of calls", per_mwh, 2, prices(energy, merit_orders), by_price),
        Panel("fees", "Reserve price", f"{study.currency}/MW/h", 2, fees, by_price),
        Panel("power", "Power", "MW", 4, power_mw, by_asset),
        Panel("connections", "Connection", "MW", 4, flows_mw, by_flow, shows_zeros=True),
        Panel("soc", "Stored", "MWh", 4, stored_mwh, by_asset, "levels"),
        Panel("position", "Position", "MW", 4, pd.DataFrame(position), {}),
        Panel("trades", "Trades", "MW", 4, trades_mw, by_market),
        Panel("held", "Reserve held", "MW", 4, held_mw.reindex(columns=[*reserves]), by_market),
        Panel(
            "called", "Reserve called", "MW", 4, called_mw.reindex(columns=merit_orders), by_market
        ),
    ]
    return [_trimmed(panel, time) for panel in panels if len(panel.lines.columns)]


def _trimmed(panel: Panel, time: "pd.Index[int]") -> Panel:
    """The panel with a row for each step, and no more lines than there are colours."""
    cut = f", first {_COLOURS}" if len(panel.lines.columns) > _COLOURS else ""
    lines = panel.lines.iloc[:, :_COLOURS].reindex(time).astype(float)
    return panel._replace(title=panel.title + cut, lines=lines)


def _price_owners(study: Study) -> dict[str, str]:
    """The market that each of the markets' series belongs to. If several use it, an exchange."""
    called = [name for name, reserve in study.parts_of(Reserve).items() if reserve.in_merit_order]
    uses = sorted(
        (given for given in study.inputs if given.section == "markets"),
        key=lambda use: (use.part not in study.traded_markets, use.part in called),
    )
    owners: dict[str, str] = {}
    for use in uses:
        if isinstance(use.value, str):
            owners.setdefault(use.value, use.part)
    return owners


def _places(names: Iterable[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def _asset_label(study: Study, name: str) -> str:
    return f"all {study.assets[name].type}" if len(study.assets) > MAX_LINES else name


def asset_colours(study: Study) -> dict[str, int]:
    """The place among the colours of each asset's line, which it keeps in every chart."""
    return _places(_asset_label(study, name) for name in study.assets)


def _by_asset(
    study: Study, rows: StepRows, names: list[str], column: str, index: str
) -> pd.DataFrame:
    own = rows.deliveries[rows.deliveries["asset"].isin(names)]
    labels = {name: _asset_label(study, name) for name in names}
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
