"""What the option to wait needs to know of hydrogen, without importing that extension."""

import math
from collections.abc import Mapping
from typing import Any

from wattstack.study.loading.variants import as_written
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.years import Year

_TRACE_KG = 0.01


def electrolysers(study: Study) -> dict[str, Any]:
    return {name: asset for name, asset in study.assets.items() if asset.type == "electrolyser"}


def hydrogen_markets(study: Study) -> dict[str, Any]:
    return {name: market for name, market in study.markets.items() if market.type == "hydrogen"}


def with_dearer_hydrogen(study: Study, factor: float) -> Study:
    """The study with its hydrogen price times `factor`, be it a number, bands or a series."""
    [(name, market)] = hydrogen_markets(study).items()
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


def mean_price_per_kg(study: Study, outcomes: Mapping[float, Outcome], years: list[Year]) -> float:
    """The mean unscaled price in the first outcome that made any. Keys are price factors."""
    for factor, outcome in outcomes.items():
        if (made_kg := outcome.mean("hydrogen_kg", years)) >= _TRACE_KG:
            sold = sum(outcome.mean("income", years, name) for name in hydrogen_markets(study))
            return sold / made_kg / factor
    return math.nan
