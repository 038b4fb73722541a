"""What is left of a study without its mistakes, so that the rest can be checked in the same go."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from wattstack.study.community import written_as
from wattstack.study.consistency import consistency_problems
from wattstack.study.errors import Problem

if TYPE_CHECKING:
    from wattstack.study.model import Study

_STAND_INS: dict[str, Any] = {
    "timezone": "UTC",
    "start": "2000-01-01",
    "step_minutes": 5,
    "assets": {"": {"type": "load", "profile": 0}},
    "markets": {" ": {"type": "imbalance", "price": 0}},
}


def remainder_problems(
    model: type["Study"], settings: Mapping[str, Any], problems: list[Problem]
) -> list[Problem]:
    try:
        rest = model.model_validate(_sound_remainder(settings, problems))
    except ValidationError:
        return []
    hardware_whole = not any(p.path[:1] in (("assets",), ("connections",)) for p in problems)
    # A community's table holds the sizes of its batteries.
    communities = [("markets", name) for name in written_as(settings, "markets", "community")]
    hardware_whole &= not any(p.path[:2] in communities for p in problems)
    return list(consistency_problems(rest, between_parts=hardware_whole))


def _sound_remainder(settings: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """Faulty assets and markets are dropped, and other faulty settings replaced by lenient ones."""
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
