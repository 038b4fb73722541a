"""The plug-ins that installed packages offer through the entry point group `wattstack.plugins`."""

import traceback
from importlib.metadata import EntryPoint, entry_points
from threading import RLock
from typing import NamedTuple

from wattstack.plugins.defining import DEFINED
from wattstack.plugins.plugin import Key, Plugin, describe

GROUP = "wattstack.plugins"

_IMPORTING = RLock()
_offered: dict[str, dict[Key, Plugin]] = {}
"""By module. Its decorators run only at its first import."""


class Installed(NamedTuple):
    offers: list[dict[Key, Plugin]]
    failures: list[str]
    """A sentence for each entry point that cannot be loaded."""


def installed() -> Installed:
    found = Installed([], [])
    for entry in {entry.module: entry for entry in entry_points(group=GROUP)}.values():
        try:
            found.offers.append(_load(entry))
        except (Exception, SystemExit) as error:
            found.failures.append(
                f"The entry point '{entry.name}' cannot be loaded: {_place(error)}{describe(error)}"
            )
    return found


def _load(entry: EntryPoint) -> dict[Key, Plugin]:
    """Import it, without letting it replace what a notebook has defined."""
    with _IMPORTING:
        if entry.module not in _offered:
            before = dict(DEFINED)
            try:
                entry.load()
                _offered[entry.module] = {
                    k: p for k, p in DEFINED.items() if p is not before.get(k)
                }
            finally:
                DEFINED.clear()
                DEFINED.update(before)
        return _offered[entry.module]


def _place(error: BaseException) -> str:
    """The file and line at which an import stopped."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}: "
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
    return f"{frames[-1].filename}:{frames[-1].lineno}: " if frames else ""
