"""Reduces a year's rows to the packed lines of the day view.

A line's key is its quantity, then any market, then any entry, joined by colons.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.calendar import HOUR_US
from wattstack.core.values import PORTFOLIO
from wattstack.report.charts import packed
from wattstack.report.contents import Year
from wattstack.report.sections.day.entries import entry_of, gates
from wattstack.report.sections.stored_steps import delivered
from wattstack.report.steps import MAX_LINES, StepLines
from wattstack.study.assets.battery import Battery
from wattstack.study.bands import stated_values
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

Lines = Iterator[tuple[str, Floats]]

_TIME = "epoch_us(time) AS time"
# The other items that are counted in MWh, such as a subsidy, are no sale or purchase of energy.
_IS_ENERGY = (
    "item IN ('energy', 'delivered', 'absorbed', 'imbalance', 'tariff', 'import', 'export')"
)
_PRICES = ("expected", "price", "asked", "marginal", "paid")
_FLAT = 0.02
"""A line that moves by more than this is not flat, even when it is rounded to cents."""


def queries(study: Study) -> dict[str, str]:
    found = {
        "booked": f"""SELECT day, market, item, exact_sum(amount) AS income,
                             exact_sum(if({_IS_ENERGY}, greatest(-quantity, 0), 0)) AS bought,
                             exact_sum(if({_IS_ENERGY}, greatest(quantity, 0), 0)) AS sold
                      FROM ledger WHERE {{counted}} GROUP BY ALL""",
        "bids": f"""SELECT {_TIME}, market, hours, mw, price, expected_price
                    FROM bids WHERE {{counted}} ORDER BY time""",
        # A meter that counts both ways within a step has two rows. The larger gives the price.
        "settled": f"""SELECT {_TIME}, market, item, exact_sum(quantity) AS mwh,
                              max((abs(quantity), price))[2] AS price
                       FROM ledger WHERE {{counted}} AND item IN ('imbalance', 'tariff')
                       GROUP BY ALL""",
        "planned_mwh": f"""SELECT {_TIME}, exact_sum(soc_mwh) AS soc_mwh FROM plans
                           WHERE {{counted}} AND soc_mwh IS NOT NULL GROUP BY ALL""",
    }
    if not study.traded_markets:
        found["plans"] = f"SELECT {_TIME}, asset, power_mw FROM plans WHERE {{counted}}"
    if study.meters:
        found["meters"] = (
            f"SELECT {_TIME}, power_mw FROM meters WHERE {{counted}} AND part = '{PORTFOLIO}'"
        )
    return found


def keep(study: Study, year: Year) -> dict[str, Any]:
    """The year's figures by day, and its lines by step."""
    steps, in_page = {}, _lines_in_page(year.lines)
    for key, values in (*_gate_lines(study, year), *_delivery_lines(study, year)):
        if np.isfinite(values).any():
            decimals = 2 if key.partition(":")[0] in _PRICES else 4
            steps[key] = in_page.get(_as_key(values)) or packed(values, decimals)
    return {
        "steps": steps,
        "dayCount": year.lines.day.nunique(),
        "days": {key: packed(values, 5) for key, values in _daily_figures(study, year)},
    }


def _lines_in_page(lines: StepLines) -> dict[bytes, dict[str, str]]:
    """By their values, the lines that the page has in `DATA.steps` already.

    It may leave out a flat line, which packs into next to nothing, and a crowded panel's last ones.
    """
    return {
        _as_key(values.to_numpy()): {"panel": panel.key, "name": str(name)}
        for panel in lines.panels
        for name, values in panel.lines.iloc[:, :MAX_LINES].items()
        if values.max() - values.min() > _FLAT
    }


def _as_key(values: Floats) -> bytes:
    """The same for values that differ only by rounding noise, or by the sign of a zero."""
    return np.where(np.isnan(values), np.inf, values.round(8) + 0.0).tobytes()


def _daily_figures(study: Study, year: Year) -> Lines:
    booked, days = year.tables["booked"], year.lines.day.unique()

    def by_day(rows: pd.DataFrame, column: str) -> Floats:
        return rows.groupby("day")[column].sum().reindex(days, fill_value=0).to_numpy(float)

    yield "income", by_day(booked, "income")
    pairs = zip(booked["market"], booked["item"], strict=True)
    booked = booked.assign(entry=[entry_of(study, market, item) for market, item in pairs])
    for (market, entry), rows in booked.groupby(["market", "entry"]):
        for column in ("income", "bought", "sold"):
            if rows[column].any():
                yield f"{column}:{market}:{entry}", by_day(rows, column)


def _gate_lines(study: Study, year: Year) -> Lines:
    """Each gate's forecast, the price that came, and the MW that were bid and that cleared."""
    reserves, per_hour = study.parts_of(Reserve), 60 / study.step_minutes
    for gate in gates(study):
        market = gate.market
        bids, price = _bids_by_step(year, market), _setting(study, year, market, "price")
        if market in reserves:
            cleared_mw = _by_step(year, _of(year.rows.calls, market), "held_mw")
            yield f"price:{market}", _block_means(price, bids)
            yield f"asked:{market}", bids["price"].to_numpy(float)
            if reserves[market].pays_as_bid:
                marginal = _setting(study, year, market, "marginal_price")
                yield f"marginal:{market}", _block_means(marginal, bids)
        else:
            cleared_mw = _by_step(year, _of(year.rows.trades, market), "mwh") * per_hour
            if gate.kind == "auction":
                price = np.where(bids["time"].isna(), np.nan, price)
            yield f"price:{market}", price
        yield f"cleared:{market}", cleared_mw
        # Continuous trading makes no bids, and sees a step's price when it trades that step.
        if gate.kind == "continuous":
            continue
        # A contract's volume was chosen before the season, and not on the day's forecast.
        if gate.kind != "contract":
            yield f"expected:{market}", bids["expected_price"].to_numpy(float)
        # Most bids clear as they were made, so the difference takes less room than the bid.
        yield f"uncleared:{market}", bids["mw"].to_numpy(float) - np.nan_to_num(cleared_mw)


def _delivery_lines(study: Study, year: Year) -> Lines:
    """What was planned and delivered, the calls, and what was settled after the day."""
    rows, tables, per_hour = year.rows, year.tables, 60 / study.step_minutes
    flows = rows.flows[rows.flows["connection"] == PORTFOLIO]
    yield "delivered", _by_step(year, flows, "power_mw")
    if "meters" in tables:
        yield "metered", _by_step(year, tables["meters"], "power_mw")
    if "plans" in tables:
        plans = tables["plans"].groupby("asset")
        planned_mw = {str(name): _by_step(year, own, "power_mw") for name, own in plans}
        yield "planned", study.tree.net_mw(planned_mw, PORTFOLIO)
    if batteries := study.parts_of(Battery):
        yield "stored", delivered(year, "soc_mwh", batteries)
        yield "planned_stored", _by_step(year, tables["planned_mwh"], "soc_mwh")
    for market, calls in rows.calls.groupby("market"):
        up_mwh, down_mwh = (_by_step(year, calls, c) for c in ("delivered_mwh", "absorbed_mwh"))
        yield f"called:{market}", (up_mwh - down_mwh) * per_hour
    for (item, market), own in [*tables["settled"].groupby(["item", "market"])][:MAX_LINES]:
        yield f"paid:{market}", _by_step(year, own, "price")
        if item == "imbalance":
            yield "imbalance", _by_step(year, own, "mwh") * per_hour


def _of(rows: pd.DataFrame, market: str) -> pd.DataFrame:
    return rows[rows["market"] == market]


def _by_step(year: Year, rows: pd.DataFrame, column: str) -> Floats:
    """A column in each of the year's counted steps, or NaN where it has no row."""
    return rows.set_index("time")[column].reindex(year.lines.day.index).to_numpy(float)


def _bids_by_step(year: Year, market: str) -> pd.DataFrame:
    """For each step, the bid for the product that it lies in. Its `time` is the product's start."""
    steps = pd.DataFrame({"step": year.lines.day.index})
    bids = _of(year.tables["bids"], market).drop(columns="market")
    bids = pd.merge_asof(steps, bids, left_on="step", right_on="time")
    return bids.where(bids["step"] < bids["time"] + (bids["hours"] * HOUR_US).round())


def _block_means(price: Floats, bids: pd.DataFrame) -> Floats:
    return bids.assign(actual=price).groupby("time")["actual"].transform("mean").to_numpy(float)


def _setting(study: Study, year: Year, market: str, field: str) -> Floats:
    """A market's price in each step, whether it is a series, a number or time bands."""
    value = next(given.value for given in study.inputs if given.key == (market, field))
    if isinstance(value, str):
        return _by_step(year, year.rows.series[year.rows.series["name"] == value], "value")
    day = year.lines.day
    steps = study.calendar.steps(day.min().date(), day.max().date())
    return stated_values(value, steps)[np.isin(steps.time_us, day.index)]
