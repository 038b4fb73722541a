"""What a battery can be sized for. An extension adds its own in `register` of its `sizing.py`."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from wattstack.core.errors import InputError, suggest
from wattstack.core.registry import Registry
from wattstack.study.model import Study


@dataclass(frozen=True)
class Request:
    """The options of `wattstack size`. Each is None unless it was given."""

    battery: str | None = None
    step_mwh: float | None = None
    step_mw: float | None = None
    hours: float | None = None

    def __post_init__(self) -> None:
        for step, unit in ((self.step_mwh, "MWh"), (self.step_mw, "MW")):
            if step is not None and not 0 < step < math.inf:
                raise InputError(f"A step of {step:g} {unit} does not fit. Give one above 0.")
        if self.hours is not None and not 0 < self.hours < math.inf:
            raise InputError(f"--hours {self.hours:g} does not fit. Give a duration above 0.")
        if self.hours and self.step_mw:
            raise InputError("--hours ties the power to the energy. Remove it, or --step-mw.")


class Answer(NamedTuple):
    """What `wattstack size` shows."""

    table: pd.DataFrame
    """A row for each size that was tried."""
    found: bool
    text: str
    """The smallest size, or why there is none."""
    caveats: Sequence[str] = ()
    shown: pd.DataFrame | None = None
    """The table as text for a terminal, if the lines of progress do not say it all."""


class Requirement(NamedTuple):
    """Something that a study asks of a battery."""

    applies: Callable[[Study], bool]
    size: Callable[[Study, Request, Callable[[str], None]], Answer]
    """Searches, and calls its last argument with a line on each size that it has tried."""
    how_to_state: str
    """What a study needs for it to apply, as it follows the word "Add"."""


REQUIREMENTS: Registry[Requirement] = Registry("sizing")
"""By the name that `--requirement` takes. The core's comes first."""


def chosen_requirement(study: Study, name: str | None) -> Requirement:
    """The named one, or else the last that applies: a contract goes before the core's limits."""
    if name is not None and name not in REQUIREMENTS:
        raise InputError(f"--requirement: there is no '{name}'. {suggest(name, REQUIREMENTS)}")
    choices = list(REQUIREMENTS.values()) if name is None else [REQUIREMENTS[name]]
    if applying := [each for each in choices if each.applies(study)]:
        return applying[-1]
    ways = ", or ".join(each.how_to_state for each in choices)
    raise InputError(f"The study has nothing to size a battery for. Add {ways}.")


def chosen_battery(batteries: Collection[str], name: str | None, behind: str) -> str:
    """The named one of the batteries that lie `behind` something, or else the only one."""
    if not batteries:
        raise InputError(f"No battery lies behind {behind}. Add one, of any size.")
    if name is None and len(batteries) > 1:
        raise InputError(f"Say which battery to size, with --battery. {suggest('', batteries)}")
    if name is not None and name not in batteries:
        raise InputError(f"'{name}' is not a battery behind {behind}. {suggest(name, batteries)}")
    return name or next(iter(batteries))
