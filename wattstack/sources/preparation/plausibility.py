"""Warns of values that look as if their unit, zone or meaning was mistaken."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import HOUR_US, ONE_DAY, Steps, describe_days
from wattstack.core.units import Dimension, Unit
from wattstack.core.wording import counted
from wattstack.sources.preparation.directions import direction_warnings
from wattstack.sources.series.samples import Samples
from wattstack.study import roles
from wattstack.study.bands import LEAST_PRICE_PER_MWH
from wattstack.study.model import Study

_PLACEHOLDERS = (-999, -9999, -99999, -999999, 999999, 9999999)
_MAX_CHECKED_VALUES = 200_000
_LEAST_ZERO_HOURS = 12
_NEVER_ZERO_ALL_DAY = (
    roles.AUCTION_PRICE,
    roles.INTRADAY_PRICE,
    roles.SETTLEMENT_PRICE,
    roles.RESERVE_PRICE,
    roles.DEMAND,
)


def sample_warnings(samples: Samples, unit: Unit | None) -> Iterator[str]:
    """Warn of placeholders and misread units, judging by the source's own numbers."""
    values = samples.value[:_MAX_CHECKED_VALUES]
    values = values[np.isfinite(values)]
    if not len(values):
        return
    # Prices do reach -999.
    is_price = unit is not None and unit.dimension is Dimension.ENERGY_PRICE
    if (odd := np.isin(values, _PLACEHOLDERS[is_price:])).any():
        yield (
            f"{counted(odd.sum(), 'value is', 'values are')} {values[odd][0]:.0f}, which often "
            "stands for a missing one. If so, empty those cells."
        )
    if unit and unit.dimension is Dimension.SHARE and unit.factor == 0.01 and 0 < values.max() <= 1:
        yield (
            "it stays under 1 %, as fractions do that a spreadsheet only shows in per cent. "
            "If so, set `unit: pu`."
        )
    if unit is None or not unit.per_interval:
        return
    rises = np.diff(values)
    only_rises = len(values) > 47 and rises.min() >= 0 and (rises > 0).sum() > 11
    if unit.dimension is Dimension.POWER and only_rises:
        yield (
            "the values only ever rise, like a meter's register, but each is read as its "
            "interval's energy. If so, set `cumulative: true`."
        )
    apart = np.diff(np.flatnonzero(np.isfinite(samples.value[:_MAX_CHECKED_VALUES])))
    if len(apart) > 11 and (usual := int(np.median(apart))) > 1 and (apart == usual).mean() > 0.9:
        yield (
            f"only one row in {usual} has a value, and each is read as the amount for its own row "
            f"alone. If it is for all {usual}, choose another `column`, or remove the empty rows."
        )
    short = np.median(samples.end_us[:1000] - samples.start_us[:1000]) <= HOUR_US
    if unit.dimension is Dimension.RESERVE_PRICE and short:
        yield (
            f"{unit.text} does not say per what time, and each price is taken to be for its own "
            "row of an hour or less. If it is per hour or per longer block, set `unit` to per MW "
            "per hour, with a `scale` of 1 / the hours that it pays for."
        )


def zero_day_warnings(values: Floats, dimension: Dimension, steps: Steps) -> Iterator[str]:
    """Warn of whole days of zeros, which is how some sources write values that they lack."""
    day = steps.day_index
    # An auction on the day itself has no prices for the morning.
    zero_hours = np.bincount(day, values == 0) * steps.step_hours
    is_zero_day = (np.bincount(day, np.abs(values) > 0) == 0) & (zero_hours >= _LEAST_ZERO_HOURS)
    others = values[~is_zero_day[day] & np.isfinite(values)]
    # A load or a reserve price may rest at zero, but then it does so on other days too.
    is_unusual = dimension is Dimension.ENERGY_PRICE or (
        len(others) and (others == 0).mean() < 0.01
    )
    if is_zero_day.any() and is_unusual:
        days = [steps.day + k * ONE_DAY for k in np.flatnonzero(is_zero_day).tolist()]
        yield (
            f"it is 0 all day on {describe_days(days)}, which often stands for missing values. "
            "If so, empty those cells."
        )


def size_warnings(values: Floats, dimension: Dimension) -> Iterator[str]:
    """Warn of values whose size suggests another unit. They are given in the stored unit."""
    sizes = np.abs(values[np.isfinite(values)])
    if dimension is Dimension.ENERGY_PRICE and sizes.any():
        if sizes.max() < LEAST_PRICE_PER_MWH:
            yield (
                f"prices are near {np.median(sizes):.2g} per MWh, which looks like prices per kWh. "
                "If so, set `unit: per kWh`."
            )
        elif np.median(sizes) > 20_000:
            yield f"prices are near {np.median(sizes):,.0f} per MWh. Check `unit` and `decimal`."
    if dimension is Dimension.SHARE and sizes.max(initial=0) > 1.5:
        yield (
            f"it reaches {sizes.max():g} per unit. If it is in per cent or in kW, "
            "set `unit: '%'` or `unit: kW`."
        )


def use_warnings(
    study: Study, name: str, unit: Unit, steps: Steps, values: Floats
) -> Iterator[str]:
    """Warn of values that do not fit the part of the study that uses them."""
    uses = study.uses_of(name)
    if not uses or unit.foreign or not np.isfinite(values).any():
        return
    yield from size_warnings(values, unit.dimension)
    yield from direction_warnings(study, name)
    if any(use.role in _NEVER_ZERO_ALL_DAY for use in uses):
        yield from zero_day_warnings(values, unit.dimension, steps)
    peak = float(np.nanmax(values))
    for use in uses:
        asset = study.assets.get(str(use.path[1])) if use.role == roles.WEATHER else None
        capacity_mw = getattr(asset, "capacity_mw", None)
        is_power = unit.dimension is Dimension.POWER and peak > 0
        if capacity_mw and is_power and not 0.02 <= peak / capacity_mw <= 1.5:
            yield (
                f"it peaks at {peak:.4g} MW, but {use.path[1]} has {capacity_mw:g} MW. If it "
                "is another plant's output, set `unit: pu` and `scale` to 1 / its size."
            )
        night = values[np.isin(steps.wall.astype("M8[h]").astype(np.int64) % 24, (23, 0, 1))]
        night = night[np.isfinite(night)]
        is_solar = getattr(asset, "type", None) == "solar"
        if is_solar and (night > 0.05 * peak).sum() > 0.1 * len(night):
            yield (
                f"{use.path[1]} is solar, but produces around midnight. "
                "Check `column` and `timezone`."
            )
