"""What is left of a study without its mistakes, so that the rest can be checked in the same go."""

from collections.abc import Mapping
from typing import Any

from wattstack.core.errors import Problem
from wattstack.study.loading.references import settings_class, written_section

_STAND_INS: dict[str, Any] = {
    "timezone": "UTC",
    "start": "2000-01-01",
    "step_minutes": 5,
    "assets": {"": {"type": "load", "profile": 0}},
    "markets": {" ": {"type": "imbalance", "price": 0}},
}


def hardware_is_valid(settings: Mapping[str, Any], problems: list[Problem]) -> bool:
    """Whether no asset or connection has a mistake, nor a market that gives their sizes."""
    markets = written_section(settings, "markets").items()
    sizing = [
        ("markets", name)
        for name, written in markets
        if getattr(settings_class("markets", name, written), "sizes_assets", False)
    ]
    return not any(
        p.path[:1] in (("assets",), ("connections",)) or p.path[:2] in sizing for p in problems
    )


def without_mistakes(settings: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """Drop faulty assets and markets, and replace other faulty settings with lenient ones."""
    rest = {key: value for key, value in settings.items() if key not in ("series", "scenarios")}
    for (key, *below), _ in (problem for problem in problems if problem.path):
        block = rest.get(str(key))
        if key == "connections" and below and isinstance(block, Mapping):
            rest["connections"] = {**block, below[0]: {}}
        elif key in ("assets", "markets") and below and isinstance(block, Mapping):
            rest[str(key)] = {name: part for name, part in block.items() if name != below[0]}
        else:
            rest.pop(str(key), None)
            if key in _STAND_INS:
                rest[str(key)] = _STAND_INS[str(key)]
    if any(problem.path[:1] in (("start",), ("end",), ("variants",)) for problem in problems):
        rest.pop("finance", None)
    return rest | {key: _STAND_INS[key] for key in ("assets", "markets") if not rest.get(key)}
