"""Stores what SQL needs to know of the study."""

import json
from datetime import date

from wattstack.core.calendar import DAY_MINUTES, clock_minutes
from wattstack.study.bands import Band, Bands
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.traded import TradedMarket
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert


def store_parts(warehouse: Warehouse, study: Study) -> None:
    balances = int(study.delivery.policy == "balance")
    parts = [
        {
            "name": name,
            "section": part.section,
            "type": getattr(part, "type", None),
            "facts": json.dumps(
                part.facts()
                | _energy_facts(study, name)
                | _loss_facts(study, name)
                | {"balances": balances}
            ),
        }
        for name, part in study.parts.items()
    ]
    behind = [
        {"connection": node, "asset": asset}
        for node in study.tree.leaves_first
        for asset in study.tree.assets_behind(node)
    ]
    uses = [
        {"part": given.part, "setting": given.field, "series": given.value}
        for given in study.inputs
        if isinstance(given.value, str)
    ]
    with warehouse.transaction(write=True) as connection:
        for table, rows in (("_parts", parts), ("_behind", behind), ("_uses", uses)):
            stored = connection.execute(f"FROM {table} ORDER BY rowid").fetchall()
            # The file stays untouched if nothing has changed, which an idle run relies on.
            if stored != [tuple(row.values()) for row in rows]:
                connection.execute(f"DELETE FROM {table}")
                insert(connection, table, rows)


def _loss_facts(study: Study, name: str) -> dict[str, object]:
    """A connection's efficiency if it loses power, and the nodes whose flow has that loss in it."""
    if name not in study.tree.lossy:
        return {}
    return {"efficiency": study.tree.lossy[name], "lost_from": study.tree.upwards(name)}


def _energy_facts(study: Study, name: str) -> dict[str, object]:
    """The rules of an energy market, and its settings that the study gives as numbers or bands."""
    if not isinstance(market := study.parts[name], EnergyMarket):
        return {}
    bands = [
        _band(given.field, rank, band)
        for given in market.inputs(name)
        if not isinstance(given.value, str)
        for rank, band in enumerate(_as_bands(given.value))
    ]
    facts: dict[str, object] = {"zone": study.timezone, "bands": bands}
    if isinstance(market, TradedMarket):
        auction = market.auction()
        first_minutes = auction.open_from_minutes if auction else None
        facts |= {
            "tick_mw": market.tick_mw,
            "is_intraday": int(market.is_intraday),
            "is_auction": int(auction is not None),
            "on_the_day": int(name in study.timetable.markets_on_the_day),
            "open_from_minutes": None if first_minutes is None else first_minutes - DAY_MINUTES,
        }
    return facts


def _as_bands(value: float | Bands) -> Bands:
    return value if isinstance(value, tuple) else (Band.model_construct(value=value),)


def _band(setting: str, rank: int, band: Band) -> dict[str, object]:
    return {
        "setting": setting,
        "rank": rank,
        "value": band.value,
        "weekdays": band.weekdays,
        "months": band.months,
        "from_minutes": clock_minutes(band.from_),
        "to_minutes": clock_minutes(band.to),
        "first_date": str(band.start or date.min),
        "last_date": str(band.end or date.max),
    }
