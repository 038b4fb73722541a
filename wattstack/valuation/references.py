"""The studies that a study is measured against."""

from collections.abc import Mapping

from wattstack.core.errors import InputError
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.study.assets.battery import Battery
from wattstack.study.loading.variants import as_written
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.parts import Asset, Market


def traded_awards(study: Study) -> list[str]:
    """The paths of day-ahead awards given as a series: they hold what the batteries traded."""
    auctions = study.parts_of(DayAhead).items()
    return [f"markets.{name}.awarded_mw" for name, m in auctions if isinstance(m.awarded_mw, str)]


def without_batteries(study: Study) -> Study:
    """Nor the reserves that they hold. Every other market stays. Raises InputError."""
    return _without(study, study.parts_of(Battery), study.parts_of(Reserve))


def without_electrolysers(study: Study) -> Study:
    """Nor the market for their hydrogen. Raises InputError."""
    return _without(study, study.parts_of(Electrolyser), study.parts_of(Hydrogen))


def with_dearer_hydrogen(study: Study, factor: float) -> Study:
    """Its price times the factor, however that is given."""
    [(name, market)] = study.parts_of(Hydrogen).items()
    price, at = market.price_per_kg, f"markets.{name}.price_per_kg"
    changes: dict[str, object] = {"finance": None}
    if isinstance(price, str):
        series = study.series[price]
        scaled: dict[str, object] = {"scale": series.scale * factor}
        if series.clip:
            scaled["clip"] = [None if end is None else end * factor for end in series.clip]
        if isinstance(series.gaps, int | float):
            scaled["gaps"] = series.gaps * factor
        changes[f"series.{price}"] = as_written(series) | scaled
    elif isinstance(price, tuple):
        changes |= {f"{at}.{k}.value": band.value * factor for k, band in enumerate(price)}
    else:
        changes[at] = price * factor
    return study.varied(changes)


def _without(study: Study, assets: Mapping[str, Asset], markets: Mapping[str, Market]) -> Study:
    changes: dict[str, object] = dict.fromkeys(["finance", *traded_awards(study)])
    changes |= {f"assets.{name}": None for name in assets}
    changes |= {f"markets.{name}": None for name in markets}
    # A study needs an asset and a market, so ones that do nothing stand in.
    if len(assets) == len(study.assets):
        name, asset = next(iter(assets.items()))
        changes[f"assets.{name}"] = {"type": "load", "profile": 0, "at": asset.at}
    if len(markets) == len(study.markets):
        changes[f"markets.{next(iter(markets))}"] = {"type": "fee", "income_per_year": 0}
    gone = assets.keys() | markets.keys()
    for key in ("errors", "ranges"):
        for series in getattr(study.scenarios, key):
            if all(use.part in gone or not use.role.uncertain for use in study.uses_of(series)):
                changes[f"scenarios.{key}.{series}"] = None
    try:
        return study.varied(changes)
    except InputError:
        # A delivery policy may need a battery to steer.
        return study.varied(changes | {"delivery": None})


def with_perfect_foresight(study: Study) -> Study:
    """The same limits and look-ahead, with every plan made on what really happened."""
    removed = dict.fromkeys(["finance", *traded_awards(study)])
    return study.varied({**removed, "scenarios": {"method": "perfect"}})
