"""What batteries, wind and solar earn on stacked power markets.

These names are the public Python interface. They load on first use, so that importing the
package costs nothing.
"""

from importlib import import_module
from typing import Any

_MODULE_BY_NAME = {
    "InputError": "wattstack.core.errors",
    "Study": "wattstack.study.model",
    "connect": "wattstack.engine.connect",
    "definitions": "wattstack.pipelines.definitions",
    "load_study": "wattstack.study.loader",
    "simulate": "wattstack.engine.simulate",
}
__all__ = sorted({*_MODULE_BY_NAME, "api"})


def __getattr__(name: str) -> Any:
    if name == "api":
        return import_module("wattstack.api")
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module 'wattstack' has no attribute {name!r}")
    return getattr(import_module(_MODULE_BY_NAME[name]), name)


def __dir__() -> list[str]:
    return __all__
