"""Determines a series' unit, and converts its values to the stored unit."""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.core.units import Dimension, Unit, parse_unit
from wattstack.sources.reading import Reading
from wattstack.sources.series.samples import Samples
from wattstack.study.blocks.series import FileSettings, SeriesSettings
from wattstack.study.data import Input
from wattstack.study.model import Study


def determine_unit(study: Study, name: str, reading: Reading) -> Unit:
    """The study's `unit`, else the source's own, else what the series' use implies."""
    settings, uses, samples = study.series[name], study.uses_of(name), reading.samples
    unit = parse_unit(settings.unit) if settings.unit else samples.unit
    for table in reading.tables:
        if uses and not settings.unit and table.publisher.unit_needed:
            raise InputError(table.publisher.unit_needed)
    if unit is None:
        if strict := [use for use in uses if use.role.needs_unit]:
            raise InputError(
                f"the file does not say its unit, and that of {'.'.join(strict[0].path)} is never "
                "assumed. Set `unit`: kW or MW for power, kWh or MWh for energy per row."
            )
        dimension = uses[0].role.dimensions[0] if uses else Dimension.SHARE
        unit = Unit(dimension.value, dimension)
    if levels := [use for use in uses if use.role.dimensions == (Dimension.ENERGY,)]:
        _check_level(settings, uses, levels[0])
        unit = _as_level(unit)
    for use in uses:
        if unit.dimension not in use.role.dimensions or unit.foreign:
            raise InputError(
                f"it is in {unit.text}, but {'.'.join(use.path)} needs "
                f"{' or '.join(use.role.dimensions)}. Choose another `column`, or set `unit` "
                "(with `scale`, if the values need it)."
            )
    if settings.cumulative and not unit.per_interval:
        raise InputError(
            f"it is in {unit.text}, but a register counts energy. Set `unit` to kWh or MWh, "
            "or remove `cumulative`."
        )
    _check_currency(study, settings, unit, reading)
    other = reading.forecast.unit if reading.forecast else None
    if other and not _read_like(unit, other).same_as(_read_like(unit, samples.unit or unit)):
        raise InputError(
            f"the values are in {(samples.unit or unit).text}, but the forecast in {other.text}. "
            "Choose a `column` and a `forecast_column` in the same unit."
        )
    return unit


def _as_level(unit: Unit) -> Unit:
    """kWh or MWh as energy that is stored, and not as an amount per row. Other units stay."""
    if unit.dimension is Dimension.POWER and unit.per_interval:
        return replace(unit, dimension=Dimension.ENERGY, per_interval=False)
    return unit


def _read_like(own: Unit, stated: Unit) -> Unit:
    """What a stated unit means in a series whose own unit is `own`."""
    return _as_level(stated) if own.dimension is Dimension.ENERGY else stated


def _check_level(settings: SeriesSettings, uses: list[Input], level: Input) -> None:
    serves = f"it serves as {'.'.join(level.path)}, which is a level of stored energy"
    if others := [use for use in uses if Dimension.ENERGY not in use.role.dimensions]:
        raise InputError(
            f"{serves}, and as {'.'.join(others[0].path)}, which is not. Make a series for each."
        )
    if settings.cumulative:
        raise InputError(f"{serves}, and not a register's rise. Remove `cumulative`.")


def forecast_unit(study: Study, settings: FileSettings, reading: Reading, own: Unit | None) -> Unit:
    """A forecast's `unit`, else its file's, else the series' `own`, if it has values."""
    unit = parse_unit(settings.unit) if settings.unit else reading.samples.unit
    unit = unit or own or Unit(Dimension.SHARE.value, Dimension.SHARE)
    unit = _read_like(own, unit) if own else unit
    if own and (unit.dimension is not own.dimension or unit.foreign != own.foreign):
        raise InputError(
            f"it is in {unit.text}, but the series in {own.text}. Choose another `column`, or set "
            "`unit` (with `scale`, if the values need it)."
        )
    _check_currency(study, settings, unit, reading)
    return unit


def _check_currency(study: Study, settings: FileSettings, unit: Unit, reading: Reading) -> None:
    if unit.currency not in (None, study.currency):
        raise InputError(
            f"it is in {unit.text}, but the study's currency is {study.currency}. Set "
            f"`currency: {unit.currency}`, or convert the series with `scale` and `unit`."
        )
    is_converted = settings.unit and settings.scale != 1
    if reading.currency not in (None, study.currency) and not is_converted:
        raise InputError(
            f"the source is in {reading.currency}, but the study's currency is {study.currency}. "
            f"Set `currency: {reading.currency}`, or convert the series with `scale` and `unit`."
        )


def overruled_unit(settings: FileSettings, samples: Samples, unit: Unit) -> list[str]:
    """A warning if `unit` contradicts the source, with no `scale` to account for it."""
    own = samples.unit
    if own is None or settings.scale != 1:
        return []
    if own.foreign and unit.text.lower().startswith(f"{own.text.lower()}/"):
        return []  # The source says only "ct", and `unit` adds what it is per.
    if replace(_read_like(unit, own), currency=None).same_as(replace(unit, currency=None)):
        return []
    return [f"the source says {own.text}, but it is read as {unit.text}, as `unit` says."]


def to_stored_unit(values: Floats, unit: Unit, hours: Floats) -> Floats:
    """Convert values to the stored unit. `hours` is the length of each value's interval."""
    values = values if unit.factor == 1 else values * unit.factor
    return values / hours if unit.per_interval else values


def converted(settings: FileSettings, samples: Samples, unit: Unit) -> Floats:
    """The values: scaled, clipped, and in the stored unit."""
    values = samples.value
    values = values if settings.scale == 1 else values * settings.scale
    if settings.clip and settings.clip != (None, None):
        values = np.clip(values, *settings.clip)
    hours = (samples.end_us - samples.start_us) / HOUR_US if unit.per_interval else np.ones(1)
    return to_stored_unit(values, unit, hours)
