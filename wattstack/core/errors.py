"""Mistakes in what the user gave us, and caveats on the results."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple, Self

KeyPath = tuple[str | int, ...]

MOST_MISTAKES = 10
"""The largest number of mistakes that are listed for one table."""


class InputError(ValueError):
    """Wrong input. Each message names the place, the value and the fix.

    `args` holds one message per mistake. `problems` holds those at a key of the study, if any.
    """

    def __init__(self, *messages: str, problems: Iterable["Problem"] = ()) -> None:
        super().__init__(*dict.fromkeys(messages))
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.args)


class OperationError(RuntimeError):
    """Work failed through no fault of the input, in a way that needs no traceback."""


class Problem(NamedTuple):
    """A mistake at a key of the study."""

    path: KeyPath
    message: str

    def under(self, *path: str | int) -> Self:
        """The same problem, with `path` put in front of its own."""
        return self._replace(path=(*path, *self.path))


class Caveat(NamedTuple):
    """Something that qualifies the results."""

    caveat: str
    scope: str
    message: str


def suggest(wrong: object, choices: Iterable[str]) -> str:
    """A sentence that names the closest of the choices, or lists them if none is close."""
    names = list(choices)
    by_lower = {name.lower(): name for name in names}
    if close := get_close_matches(str(wrong).lower(), by_lower, n=1, cutoff=0.75):
        return f"Did you mean '{by_lower[close[0]]}'?"
    if not names:
        return "There are none yet: add it."
    return f"Choose from: {', '.join(names[:40])}{', …' if len(names) > 40 else ''}."
