"""The studies that a study is measured against."""

from collections.abc import Collection

from wattstack.core.errors import InputError
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import TradedMarket
from wattstack.study.model import Study
from wattstack.study.series.laid_profiles import borrow_holidays


def traded_awards(study: Study) -> list[str]:
    """The paths of energy awards given as a series: they hold what the batteries traded."""
    markets = study.parts_of(TradedMarket).items()
    return [f"markets.{name}.awarded_mw" for name, m in markets if isinstance(m.awarded_mw, str)]


def without_batteries(study: Study) -> Study:
    """The study without its batteries and the reserves that need them. Raises InputError."""
    batteries = study.parts_of(Battery)
    reserves = [
        name
        for name, reserve in study.parts_of(Reserve).items()
        if holders(reserve, study).keys() <= batteries.keys()
        or (batteries and (reserve.bid_mw, reserve.awarded_mw) != (None, None))
    ]
    return without_parts(study, [*batteries, *reserves, *_left_idle(study)])


def _left_idle(study: Study) -> list[str]:
    """The intraday markets, if they would have nothing to trade. They take most of a run's time."""
    markets = study.parts_of(TradedMarket)
    has_position = any(not isinstance(m.awarded_mw, str | None) for m in markets.values())
    only_batteries = study.written_assets.keys() == study.parts_of(Battery).keys()
    # In a live study, their prices also decide which days are settled.
    if only_batteries and study.end and study.parts_of(DayAhead) and not has_position:
        return [name for name, market in markets.items() if market.is_intraday]
    return []


def needs_bare_study(study: Study) -> bool:
    """Whether the valuation needs what the batteries add: that alone fades, or is contracted."""
    contracted = study.finance is not None and study.finance.needs_battery_income
    return any(battery.ageing or contracted for battery in study.parts_of(Battery).values())


def ageing_references(study: Study) -> list[Study]:
    """The study without batteries, if the valuation needs it."""
    return [without_batteries(study)] if needs_bare_study(study) else []


def removal(study: Study, parts: Collection[str]) -> dict[str, object]:
    """The changes that take these assets and markets out of the study, and leave it valid."""
    assets = {name: asset for name, asset in study.assets.items() if name in parts}
    left = {
        name: [asset for asset in reserve.held_by if asset not in assets]
        for name, reserve in study.parts_of(Reserve).items()
        if isinstance(reserve.held_by, tuple) and name not in parts
    }
    markets = [name for name in study.markets if name in parts or left.get(name) == []]
    changes: dict[str, object] = {f"assets.{name}": None for name in assets}
    changes |= {f"markets.{name}": None for name in markets}
    changes |= {f"markets.{name}.held_by": names for name, names in left.items() if names}
    # A study needs an asset and a market, so ones that do nothing stand in.
    if len(assets) == len(study.written_assets):
        name, asset = next(iter(assets.items()))
        changes[f"assets.{name}"] = {"type": "load", "profile": 0, "at": asset.at}
    if len(markets) == len(study.markets):
        changes[f"markets.{markets[0]}"] = {"type": "fee", "income_per_year": 0}
    # A forecast's settings are refused for a series that no plan forecasts any more.
    for key in ("errors", "ranges"):
        for series in getattr(study.scenarios, key):
            if all(use.part in parts or not use.role.uncertain for use in study.uses_of(series)):
                changes[f"scenarios.{key}.{series}"] = None
    return changes


def without_parts(study: Study, parts: Collection[str]) -> Study:
    """The study without these parts, its `finance` and its traded awards. Raises InputError."""
    gone = {f"markets.{name}.awarded_mw" for name in parts}
    awards = [path for path in traded_awards(study) if path not in gone]
    changes = dict.fromkeys(["finance", *awards]) | removal(study, parts)
    try:
        return study.varied(changes)
    except InputError:
        # A delivery policy may need a battery to steer.
        return study.varied(changes | {"delivery": None})


def with_perfect_foresight(study: Study) -> Study:
    """The same limits and look-ahead, with every plan made on what really happened."""
    removed = dict.fromkeys(["finance", *traded_awards(study)])
    # The same days of a laid profile must be used, although `scenarios.holidays` goes.
    kept = {f"series.{name}.holidays": study.scenarios.holidays for name in borrow_holidays(study)}
    return study.varied({**removed, **kept, "scenarios": {"method": "perfect"}})
