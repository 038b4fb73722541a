"""A digest of a function that has no file of its own: its code, and all that it refers to."""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PLAIN = (type(None), type(...), bool, int, float, complex, str)


def value_digest(value: Any) -> str:
    """Functions and classes of the value's own module, or of a notebook, count by their code.

    Those of other modules count by their names.
    """
    hasher, own_modules = hashlib.sha256(), {getattr(value, "__module__", None), "__main__", None}
    # The objects are kept, because the id of one that is freed may be used again.
    seen: dict[int, tuple[int, Any]] = {}
    waiting = [value]
    while waiting:
        thing = waiting.pop()
        if type(thing) in _PLAIN:
            hasher.update(f"{thing!r},".encode())
        elif type(thing) is bytes:
            hasher.update(b"%d:%b" % (len(thing), thing))
        elif id(thing) in seen:
            hasher.update(f"<{seen[id(thing)][0]}>".encode())
        else:
            if type(thing) is not tuple:
                seen[id(thing)] = len(seen), thing
            parts = _parts(thing, own_modules)
            hasher.update(f"{type(thing).__name__}[{len(parts)}]".encode())
            waiting += parts
    return hasher.hexdigest()[:24]


def _parts(thing: Any, own_modules: set[str | None]) -> list[Any]:
    """What an object consists of. Line numbers and comments are left out."""
    if type(thing) in (list, tuple):
        return list(thing)
    if type(thing) is dict:
        return list(thing.items())
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if isinstance(thing, FunctionType | type) and thing.__module__ not in own_modules:
        return [thing.__module__, thing.__qualname__, *_closure(thing)]
    if isinstance(thing, FunctionType):
        names = sorted(set(_names(thing.__code__)) & thing.__globals__.keys())
        used = [thing.__globals__[name] for name in names]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_closure(thing), *used]
    if isinstance(thing, type):
        # Pickling an instance adds `__slotnames__` to its class.
        members = (item for item in vars(thing).items() if item[0] != "__slotnames__")
        return [thing.__bases__, *(item for item in members if item[0] != "__firstlineno__")]
    if isinstance(thing, property):
        return [thing.fget]
    # Such as a cached function, or a static method.
    if (wrapped := inspect.getattr_static(thing, "__wrapped__", None)) and callable(thing):
        return [getattr(thing, "__wrapped__", wrapped)]
    return _state(thing)


def _state(thing: Any) -> list[Any]:
    """What pickle would keep of it. An open file or a connection counts by its type alone."""
    try:
        state = thing.__reduce_ex__(4)
    except Exception:
        return []
    if isinstance(state, str):
        return [state]
    return [list(part) if isinstance(part, Iterator) else part for part in state]


def _closure(function: Any) -> Iterator[Any]:
    for cell in (function.__closure__ or ()) if isinstance(function, FunctionType) else ():
        with suppress(ValueError):  # The variable has no value yet.
            yield cell.cell_contents


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
