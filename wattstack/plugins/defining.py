"""What the decorators do: note a function, for the file or the process that defines it."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

from wattstack.core.errors import InputError
from wattstack.plugins.comparisons import check_comparisons
from wattstack.plugins.plugin import Key, Kind, Plugin
from wattstack.plugins.source_digest import value_digest

Function = TypeVar("Function", bound=Callable[..., Any])

BUILT_IN_FORECASTERS = ("regression", "ensemble", "rolling_mean")
OWN_PLUGINS = "__wattstack_plugins__"
"""A module with a dict of this name keeps its plug-ins there, and so out of other studies."""
DEFINED: dict[Key, Plugin] = {}
"""All others: those of a notebook or script, and of the modules that it imports."""

_PARAMETERS = {"forecaster": ("history", "times", "drivers"), "constraint": ("model",)}


def decorator(kind: Kind, name: str) -> Callable[[Function], Function]:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'A {kind} needs a name. Write `@api.{kind}("its_name")`.')
    if kind == "forecaster" and name in BUILT_IN_FORECASTERS:
        raise InputError(f"'{name}' is a built-in forecaster. Choose another name.")

    def define(function: Function) -> Function:
        _check_parameters(kind, name, function)
        if kind == "constraint":
            check_comparisons(name, function)
        caller = sys._getframe(1)
        file, line = caller.f_code.co_filename, caller.f_lineno
        own = caller.f_globals.get(OWN_PLUGINS)
        if own is None:
            DEFINED[kind, name] = Plugin(kind, name, file, line, function, _module_digest(caller))
        elif (kind, name) in own:
            first = own[kind, name].line
            raise InputError(f"Line {first} already defines the {kind} '{name}'. Rename one.")
        else:
            own[kind, name] = Plugin(kind, name, file, line, function, "")
        return function

    return define


def _check_parameters(kind: Kind, name: str, function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind(*_PARAMETERS[kind])
    except TypeError:
        wanted = ", ".join(_PARAMETERS[kind])
        raise InputError(f"The {kind} '{name}' must be a function of ({wanted}).") from None


def _module_digest(caller: FrameType) -> str:
    """Of a module's file, as it is being imported. Empty for a notebook, a script or a function."""
    path = Path(caller.f_code.co_filename)
    imported = (
        caller.f_code.co_name == "<module>" and caller.f_globals.get("__name__") != "__main__"
    )
    return value_digest(path.read_bytes()) if imported and path.is_file() else ""
