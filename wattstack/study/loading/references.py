"""Checks that names are valid, and that what they refer to exists.

The checks read the study as it was written, so that they run even if it has other mistakes.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wattstack.core.errors import Problem, suggest
from wattstack.core.values import PORTFOLIO
from wattstack.study.base import extended, is_optimised, why_text
from wattstack.study.connections.connection import Connection
from wattstack.study.parts import Part, written_kinds

Written = dict[str, dict[str, Any]]


def reference_problems(data: Mapping[str, Any]) -> Iterator[Problem]:
    sections = {key: written_section(data, key) for key in ("connections", "assets", "markets")}
    series = written_section(data, "series")
    yield from _names(sections, series)
    yield from _parents(sections["connections"])
    yield from _locations(sections["assets"], sections["connections"])
    for section, parts in sections.items():
        for name, written in parts.items():
            for field in settings_class(section, name, written).roles():
                value = written.get(field)
                optimised = field in ("bid_mw", "bid_price", "energy_bid") and is_optimised(value)
                if isinstance(value, str) and value not in series and not optimised:
                    yield Problem((section, name, field), unknown_series(value, series))


def unknown_series(name: str, series: Mapping[str, object]) -> str:
    if cause := why_text(name):
        return cause
    if name[:1].isdigit():
        return f"'{name}' is neither a number nor a series. Write numbers bare, like 1.5."
    return f"'{name}' is not under `series`. {suggest(name, series)}"


def written_section(data: Mapping[str, Any], key: str) -> Written:
    section = data.get(key)
    if not isinstance(section, Mapping):
        return {}
    return {
        str(name): dict(part) if isinstance(part, dict | BaseModel) else {}
        for name, part in section.items()
    }


def settings_class(section: str, name: str, written: dict[str, Any]) -> type[Part]:
    if section == "connections":
        return extended(Connection)
    return written_kinds(section).get(str(written.get("type", name)), Part)


def with_files(settings: dict[str, Any], folder: Path) -> tuple[dict[str, Any], list[Problem]]:
    """Read the files that markets name into the settings. Also returns those files' mistakes."""
    problems = []
    for name, written in written_section(settings, "markets").items():
        read, found = settings_class("markets", name, written).with_files(written, settings, folder)
        problems += [problem.under("markets", name) for problem in found]
        if read is not written:
            settings = settings | {"markets": {**settings["markets"], name: read}}
    return settings, problems


def _names(sections: dict[str, Written], series: Written) -> Iterator[Problem]:
    for section, parts in {"series": series, **sections}.items():
        for name in parts:
            if not name.strip() or "." in name or not name.isprintable():
                message = f"{name!r} cannot be a name. Use printable characters and no dot."
                yield Problem((section, name), message)
    taken = {PORTFOLIO: "stands for the whole study"}
    if not any(w.get("type", name) == "imbalance" for name, w in sections["markets"].items()):
        taken["imbalance"] = "is where deviations are booked"
    if any(c.get("overload_price") is not None for c in sections["connections"].values()):
        taken["overload"] = "is where overload is booked"
    for section, parts in sections.items():
        for name in parts:
            if name in taken:
                yield Problem((section, name), f"the name '{name}' {taken[name]}. Choose another.")
            taken[name] = f"is already used under `{section}`"


def _parents(connections: Written) -> Iterator[Problem]:
    parents = {name: c.get("parent") for name, c in connections.items()}
    for name, parent in parents.items():
        path = ("connections", name, "parent")
        if isinstance(parent, str) and parent not in connections:
            yield Problem(path, f"'{parent}' is not a connection. {suggest(parent, connections)}")
        chain = [name]
        while isinstance(parent, str) and parent in parents and parent not in chain:
            chain.append(parent)
            parent = parents[parent]
        if parent == name:
            loop = " → ".join([*chain, name])
            yield Problem(path, f"{loop} is a loop. The topmost connection has no `parent`.")


def _locations(assets: Written, connections: Written) -> Iterator[Problem]:
    for name, asset in assets.items():
        at, path = asset.get("at"), ("assets", name, "at")
        if at is None and len(connections) > 1:
            yield Problem(path, f"say which connection it is at. {suggest('', connections)}")
        elif isinstance(at, str) and at not in connections:
            yield Problem(path, f"'{at}' is not under `connections`. {suggest(at, connections)}")
