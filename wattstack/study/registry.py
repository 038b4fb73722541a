"""How a stage finds its code for each kind of part."""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import Generic, TypeVar

from wattstack.study.parts import Part

Handler = TypeVar("Handler")


class Registry(Generic[Handler]):
    """Maps classes of settings to one stage's handlers. A subclass inherits its parent's."""

    def __init__(self, stage: str) -> None:
        self._stage = stage
        self._handlers: dict[type, Handler] = {}

    def handles(self, settings: type[Part]) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self._handlers[settings] = handler
            return handler

        return register

    def find(self, part: Part) -> Handler | None:
        classes = type(part).__mro__
        return next((self._handlers[cls] for cls in classes if cls in self._handlers), None)

    def require(self, part: Part) -> Handler:
        """For parts whose absence from the stage would silently change the result."""
        if (handler := self.find(part)) is None:
            raise LookupError(f"{type(part).__name__} has no handler in {self._stage}.")
        return handler


def import_handlers(package: str) -> None:
    """Import every module of a stage, so that a new one needs no entry in any list."""
    for module in iter_modules(import_module(package).__path__):
        import_module(f"{package}.{module.name}")
