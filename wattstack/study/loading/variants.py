"""Changes to a study's settings, by dotted path."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from wattstack.core.errors import InputError, Problem, suggest

Changes = Mapping[str, Any]
"""New values by dotted path. A value of None removes the setting."""

BASE = "base"
_NAMED = ("series", "connections", "assets", "markets")
_FIXED = {
    "name": "it only names the results",
    "variants": "variants have none of their own",
    "currency": "rows in different currencies cannot be compared",
}
_NOT_IN_BASELINE = ("start", "end", "finance")


def as_written(value: Any) -> Any:
    """A copy of settings as plain dicts and lists, without the defaults. Data is shared."""
    if isinstance(value, BaseModel):
        return {
            field.alias or name: as_written(getattr(value, name))
            for name, field in type(value).model_fields.items()
            if name in value.model_fields_set
        }
    if isinstance(value, Mapping):
        return {key: as_written(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_written(each) for each in value]
    return value


def as_text(value: Any) -> str:
    """A setting's value as a user would type it."""
    if value is None or isinstance(value, bool | list | tuple | Mapping):
        return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)


def is_of_map(path: str) -> bool:
    return path.partition(".")[0] == "map"


def without_place(changes: Changes) -> dict[str, Any]:
    """The changes that can affect a result. A variant's place on the map cannot."""
    return {path: value for path, value in changes.items() if not is_of_map(path)}


def value_at(settings: Any, path: str) -> Any:
    """What a path leads to, in a study or in written settings. Raises LookupError."""
    for key in path.split("."):
        if isinstance(settings, BaseModel):
            fields = type(settings).model_fields.items()
            settings = {field.alias or name: getattr(settings, name) for name, field in fields}
        if isinstance(settings, Mapping):
            settings = settings[key]
        elif isinstance(settings, list | tuple) and key.isdecimal():
            settings = settings[int(key)]
        else:
            raise LookupError(path)
    return settings


def has_path(settings: Any, path: str) -> bool:
    try:
        value_at(settings, path)
    except LookupError:
        return False
    return True


def changed(written: Mapping[str, Any], changes: Changes, study: BaseModel) -> dict[str, Any]:
    """The study's written settings with the changes made. Raises InputError for a wrong path."""
    settings: dict[str, Any] = as_written(written)
    mistakes = []
    # A baseline has to remove what only another variant adds.
    variants = value_at(study, "variants").values()
    added = {path for own in variants for path, value in own.items() if value is not None}
    # Blocks are changed before their contents, and lists from the end, so that indices stay valid.
    for path in sorted(changes, key=_order):
        try:
            known = path in added or has_path(study, path)
            _change(settings, path, as_written(changes[path]), known)
        except InputError as error:
            mistakes.append(f"{path}: {error}")
    if mistakes:
        raise InputError(*mistakes)
    return settings


def _order(path: str) -> tuple[int, int]:
    last = path.rpartition(".")[2]
    return path.count("."), -int(last) if last.isdecimal() else 0


def _change(settings: dict[str, Any], path: str, value: Any, known: bool) -> None:
    keys = path.split(".")
    if keys[0] in _FIXED:
        raise InputError(f"a variant cannot change this: {_FIXED[keys[0]]}. Remove it.")
    block: Any = settings
    for depth, key in enumerate(keys[:-1]):
        if isinstance(block, dict):
            # A misspelt name would otherwise add an idle part, and change nothing.
            if depth == 1 and keys[0] in _NAMED and key not in block:
                raise InputError(
                    f"'{key}' is not under `{keys[0]}`. {suggest(key, block)} "
                    f"To add it, give `{keys[0]}.{key}` as a whole."
                )
            if block.get(key) is None:
                block[key] = {}
        block = block[_slot(block, key)]
    slot = _slot(block, keys[-1])
    if value is not None:
        block[slot] = value
    elif isinstance(block, list) or slot in block:
        del block[slot]
    elif not known:
        raise InputError(f"there is no '{slot}' to remove. {suggest(slot, block)}")


def _slot(block: Any, key: str) -> Any:
    if isinstance(block, dict):
        return key
    if not isinstance(block, list):
        raise InputError(f"'{key}' lies within a single value. End the path before it.")
    if not key.isdecimal() or int(key) >= len(block):
        raise InputError(f"'{key}' is not in the list. Give 0 to {len(block) - 1}.")
    return int(key)


def still_applying(changes: Changes, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, without those to parts and settings that another variant has removed."""

    def applies(path: str, value: Any) -> bool:
        keys = path.split(".")
        part = ".".join(keys[:2])
        if keys[0] in _NAMED and len(keys) > 2 and part not in changes:
            return has_path(settings, part)
        return value is not None or has_path(settings, path)

    return {path: value for path, value in changes.items() if applies(path, value)}


def variant_problems(variants: Mapping[str, Changes], baseline: str | None) -> Iterator[Problem]:
    """The mistakes that would stop any sweep. A variant's other mistakes only fail its own row."""
    for name in variants:
        if name == BASE or not name.strip() or not name.isprintable():
            message = f"{name!r} cannot name a variant. Use printable text, other than '{BASE}'."
            yield Problem(("variants", name), message)
    for path in variants.get(baseline or "", ()):
        if path.split(".")[0] in _NOT_IN_BASELINE:
            yield Problem(
                ("variants", baseline or "", path),
                "a baseline shares the study's period and `finance`. Remove this change.",
            )
