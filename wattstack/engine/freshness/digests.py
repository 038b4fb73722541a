"""Computes the digests, or short hashes, of settings and arrays."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattstack.core.errors import InputError, Problem
from wattstack.sources.changes import source_digest
from wattstack.sources.preparation.awards import BLOCK_SETTINGS
from wattstack.sources.services.history import fetched_history_days, kept_history_days
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.case_prices import case_curves
from wattstack.study.loading.variants import without_place
from wattstack.study.markets.reserve.afrr import Afrr
from wattstack.study.markets.reserve.holders import sample_history_days
from wattstack.study.model import Study
from wattstack.study.roles import ENERGY_AWARD, RESERVE_AWARD
from wattstack.study.series.laid_profiles import laying_of

RESULTS_VERSION = 1
"""Raise it when a correction changes results: every stored day then becomes stale."""
READING_VERSION = 2
"""Raise it when a correction changes how files are read. They are then read again, and only the
days whose values change become stale."""


def digest(*things: Any) -> str:
    """Hash nested mappings, sequences, arrays and plain values. Their order matters."""
    hasher = hashlib.sha256()
    _feed(things, hasher.update)
    return hasher.hexdigest()[:24]


def _feed(things: Iterable[Any], update: Callable[[bytes], None]) -> None:
    update(b"[")
    for thing in things:
        if isinstance(thing, (tuple, list)):
            _feed(thing, update)
        elif isinstance(thing, np.ndarray):
            update(_array_bytes(thing))
        elif not isinstance(thing, str) and isinstance(thing, Mapping):  # The latter is slow.
            _feed(thing.items(), update)
        else:
            update(f"{thing!r},".encode())
    update(b"]")


def _array_bytes(array: NDArray[Any]) -> bytes:
    if array.dtype == object:
        return repr(array.tolist()).encode()
    # NaN and zero each have several bit patterns.
    values = np.asarray(array + 0.0)
    values[np.isnan(values)] = np.nan
    return repr(array.shape).encode() + values.tobytes()


def rules_digest(study: Study) -> str:
    """A digest of the settings that apply to all days. Time-varying ones are hashed by day.

    Defaults are left out, so that a release which adds a setting leaves stored days fresh.
    """
    parts = {
        name: part.model_dump(
            exclude={*part.roles(), *AssetValuation.model_fields}, exclude_defaults=True
        )
        for name, part in study.parts.items()
    }
    rest = study.model_dump(
        include={"timezone", "currency", "step_minutes", "day_start", "plan", "delivery"},
        exclude_defaults=True,
    )
    others = (*constraint_digests(study), *_stated_defaults(study, "block_hours"))
    return digest(RESULTS_VERSION, parts, study.tree.location, rest, *others)


def _stated_defaults(study: Study, *keys: str) -> list[tuple[str, str]]:
    """The aFRR settings that act by being given, even with their default value."""
    given = ((name, afrr.model_fields_set) for name, afrr in study.parts_of(Afrr).items())
    return [(name, key) for name, stated in given for key in keys if key in stated]


def study_digest(study: Study) -> str:
    """A digest that changes with any setting that could change a result."""
    # The baseline may read a table of its own, which the variant's text only names.
    studies = [each for each in (study, study.baseline()) if each]
    return digest(
        RESULTS_VERSION,
        *map(_result_settings, studies),
        *(found for each in studies for found in plugin_digests(each)),
        *curve_digests(study),
        *_stated_defaults(study, "block_hours", "rules"),
    )


def _result_settings(study: Study) -> dict[str, Any]:
    settings = study.model_dump(exclude={"operation", "map"}, exclude_defaults=True)
    for name, changes in settings.get("variants", {}).items():
        settings["variants"][name] = without_place(changes)
    return settings


def curve_digests(study: Study) -> list[str]:
    """The digests of the data of the cases' curves. Raises InputError if a file is missing."""
    found = []
    for path, curve in case_curves(study):
        try:
            found.append(source_digest(study.with_changes(series={"": curve.as_series()}), ""))
        except InputError as error:
            raise study.origin.error(Problem(path, message) for message in error.args) from None
    return found


def plugin_digests(study: Study) -> list[str]:
    """The digests of the source code of the plug-ins that the study uses."""
    return [*forecaster_digests(study), *constraint_digests(study)]


def forecaster_digests(study: Study) -> list[str]:
    return [study.forecaster.digest] if study.forecaster else []


def constraint_digests(study: Study) -> list[str]:
    return [*(constraint.digest for constraint in study.constraints), *study.removed_assets]


def series_digest(study: Study, name: str) -> str:
    """A digest of the settings that decide how a series is read and stored."""
    roles = sorted({repr(use.role) for use in study.uses_of(name)})
    span = (study.start, study.end, kept_history_days(study, name))
    settings = study.series[name].model_dump(exclude_defaults=True)
    if study.series[name].source:
        settings["fetched_history_days"] = fetched_history_days(study, name)
    if laying := laying_of(study, name):
        settings["laying"] = laying
    if days := sample_history_days(study, name):
        settings["sample_history_days"] = days
    for use in study.uses_of(name):
        if use.role in (RESERVE_AWARD, ENERGY_AWARD):
            settings["blocks"] = study.parts[use.part].model_dump(include=BLOCK_SETTINGS)
            settings["blocks"] |= dict(_stated_defaults(study, "block_hours"))
    return digest(
        RESULTS_VERSION,
        READING_VERSION,
        settings,
        roles,
        span,
        repr(study.calendar),
        study.currency,
    )
