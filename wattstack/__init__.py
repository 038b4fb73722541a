"""What batteries, wind and solar earn on stacked power markets.

These names are the public Python interface. They load on first use, so that importing the
package costs nothing.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "InputError": "wattstack.core.errors",
    "Study": "wattstack.study.model",
    "connect": "wattstack.engine.connect",
    "definitions": "wattstack.pipelines.definitions",
    "load_study": "wattstack.study.loader",
    "simulate": "wattstack.engine.simulate",
}
__all__ = sorted({*_HOMES, "api"})


def __getattr__(name: str) -> Any:
    if name == "api":
        return import_module("wattstack.api")
    if name not in _HOMES:
        raise AttributeError(f"module 'wattstack' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
