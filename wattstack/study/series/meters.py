"""The rules of a study's meters. Their readings enter settlement, and no decision."""

from collections.abc import Iterable, Iterator
from typing import Any

from wattstack.core.errors import InputError, Problem
from wattstack.study.base import AnyStudy


def meter_problems(study: AnyStudy) -> Iterator[Problem]:
    first_use: dict[str, str] = {}
    for given in study.meters:
        name, path = given.value, ".".join(given.path)
        if given.field == "metered_export" and study.parts[given.part].metered is None:
            yield Problem(given.path, "it is taken off the import in `metered`. Add that.")
        if given.field == "metered_export" and study.parts[given.part].metered == name:
            yield Problem(given.path, f"'{name}' is the import too. Make a series of each column.")
        is_first = first_use.setdefault(name, path) == path
        if is_first and name in _only_readings(study) and study.series[name].gaps is not None:
            yield Problem(
                ("series", name, "gaps"),
                f"the readings of {path} are never filled in: a step without one is settled as "
                "simulated, and its day says so. Remove this.",
            )


def _only_readings(study: AnyStudy) -> set[str]:
    """The series that nothing but meters use."""
    others = {given.value for given in study.inputs} | set(study.scenarios.drivers)
    return {given.value for given in study.meters if given.value in study.series} - others


def drop_meters(study: AnyStudy, settings: dict[str, Any], changed: Iterable[str]) -> None:
    """Take the meters out of a variant's `settings`: they read what the real site did.

    Raises InputError if one of the `changed` paths could act only through a meter.
    """
    unused = _only_readings(study)
    fields = ("metered", "metered_export")
    for keys in (path.split(".") for path in changed):
        sets_meter = keys[0] in ("connections", "assets") and keys[2:] and keys[2] in fields
        if sets_meter or (keys[0] == "series" and keys[2:] and keys[1] in unused):
            raise InputError(
                f"{'.'.join(keys)}: a variant is always settled as simulated, because no meter "
                "has read it. Remove this change, or make it in the study itself."
            )
    parts = [part for key in ("connections", "assets") for part in _block(settings, key).values()]
    for part in (part for part in parts if isinstance(part, dict)):
        for field in fields:
            part.pop(field, None)
    # The variant may have found another use for a series.
    rest = {key: block for key, block in settings.items() if key not in ("series", "variants")}
    for name in unused:
        if not _is_named_in(rest, name):
            _block(settings, "series").pop(name, None)


def _block(settings: dict[str, Any], key: str) -> dict[str, Any]:
    return block if isinstance(block := settings.get(key), dict) else {}


def _is_named_in(setting: Any, name: str) -> bool:
    if isinstance(setting, dict):
        names_a_part = ("type", "at", "parent", "asset", "held_by", "name")
        return any(_is_named_in(v, name) for k, v in setting.items() if k not in names_a_part)
    if isinstance(setting, list):
        return any(_is_named_in(each, name) for each in setting)
    return isinstance(setting, str) and setting == name
