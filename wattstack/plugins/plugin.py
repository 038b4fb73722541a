"""A user's function, where it was written, and how its mistakes are reported."""

import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, Literal

import cloudpickle

from wattstack.core.errors import InputError

Kind = Literal["forecaster", "constraint"]
Key = tuple[Kind, str]
"""A plug-in's kind and name."""

_PICKLING = Lock()


@dataclass(frozen=True)
class Plugin:
    kind: Kind
    name: str
    file: str
    line: int
    """Where its decorator stands."""
    function: Callable[..., Any] = field(compare=False)
    digest: str
    """Changes with its source."""

    def call(self, when: str, *arguments: Any) -> Any:
        """`when` says for what, like "for 2024-01-08". Whatever it raises becomes an InputError."""
        try:
            return self.function(*arguments)
        except (Exception, SystemExit) as error:
            line = last_line_in(self.file, error)
            raise self.error(f"failed {when}. {describe(error)}", line) from error

    def error(self, message: str, line: int | None = None) -> InputError:
        place = f"{self.file}:{line or self.line}"
        return InputError(f"{place}: the {self.kind} '{self.name}' {message}")

    def __reduce__(self) -> tuple[Any, ...]:
        # The function itself is sent, and not its name, because a worker may lack its module.
        module = sys.modules.get(name := getattr(self.function, "__module__", ""))
        with _PICKLING, ExitStack() as stack:
            is_own = getattr(module, "__file__", None) == self.file
            if is_own and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                function = _Pickled(cloudpickle.dumps(self.function))
            except Exception as error:
                raise self.error(
                    f"cannot be sent to another process. {describe(error)} "
                    "Move it to a file, and name that under `plugins`."
                ) from error
        return Plugin, (self.kind, self.name, self.file, self.line, function, self.digest)


class _Pickled:
    """A function that is unpacked at its first call, where a missing import can be reported."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._function: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._function is None:
            self._function = cloudpickle.loads(self._packed)
        return self._function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Pickled, (self._packed,)


def last_line_in(file: str, error: BaseException) -> int | None:
    """The last line of that file that ran before the error, or that could not be compiled."""
    if isinstance(error, SyntaxError) and error.filename == file:
        return error.lineno
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == file]
    return lines[-1] if lines else None


def describe(error: BaseException) -> str:
    """An exception as a sentence."""
    text = str(error.msg if isinstance(error, SyntaxError) else error).strip()
    if not isinstance(error, InputError):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    return text if text.endswith((".", "?")) else f"{text}."
