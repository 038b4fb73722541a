"""Finds where each variant is, from the settings alone."""

import json
from collections.abc import Iterator, Mapping

from pydantic import BaseModel, ValidationError

from wattstack.core.errors import InputError, Problem
from wattstack.study.blocks.map import Place
from wattstack.study.loading.variants import Changes, as_text, has_path, is_of_map, value_at
from wattstack.study.model import Study

Texts = Mapping[str, str]
"""A variant's changes with the values as text, which is how a sweep stores them."""

_UNCHANGED_BLOCK = "kept"


def as_texts(changes: Changes) -> dict[str, str]:
    return {path: as_text(value) for path, value in changes.items()}


def own_place(changes: Texts) -> Place | None:
    """The place that a variant states, or None if it states none. Raises InputError.

    It replaces the study's place as a whole: new coordinates do not stay in the study's region.
    """
    if not any(map(is_of_map, changes)):
        return None
    block = changes.get("map", "null")
    if block != "null" and not block.startswith("{"):
        raise InputError("map: give `map.region`, or `map.latitude` and `map.longitude`.")
    stated = {path[4:]: text for path, text in changes.items() if path.startswith("map.")}
    try:
        given = (json.loads(block) or {}) | stated
        return Place.model_validate({key: each for key, each in given.items() if each != "null"})
    except json.JSONDecodeError:
        raise InputError("map: its braces are not closed. Close them.") from None
    except ValidationError as error:
        found = (f"map.{each['loc'][0]}: {each['msg']}" for each in error.errors())
        raise InputError(*found) from None


def setting_text(study: Study, changes: Texts, path: str) -> str:
    """The value that a variant runs with, as text that is the same for 2 and 2.0."""
    if path in changes:
        return comparable(changes[path])
    blocks = [block for block in changes if path.startswith(f"{block}.")]
    try:
        if block := max(blocks, key=len, default=None):
            value = value_at(json.loads(changes[block]), path.removeprefix(f"{block}."))
        else:
            value = value_at(study, path)
    except (LookupError, ValueError):
        value = None
    is_block = isinstance(value, BaseModel | dict | list | tuple)
    return _UNCHANGED_BLOCK if is_block else comparable(as_text(value))


def comparable(text: str) -> str:
    return text.removesuffix(".0")


def place_problems(study: Study) -> Iterator[Problem]:
    """The mistakes that show without reading the map's files."""
    for name, changes in study.variants.items():
        try:
            own_place(as_texts({path: new for path, new in changes.items() if is_of_map(path)}))
        except InputError as error:
            yield from (Problem(("variants", name), message) for message in error.args)
    path = study.map.place_by if study.map else None
    if path and (not has_path(study, path) or setting_text(study, {}, path) == _UNCHANGED_BLOCK):
        yield Problem(
            ("map", "place_by"),
            f"the study has no single value at '{path}'. Give a path like series.sun.column.",
        )
