"""The files that a study names under `plugins`."""

import sys
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from types import ModuleType

from wattstack.core.errors import InputError
from wattstack.plugins.defining import OWN_PLUGINS
from wattstack.plugins.plugin import Key, Plugin, describe, last_line_in
from wattstack.plugins.source_digest import value_digest


@dataclass(frozen=True)
class PluginFile:
    """A file as it was read, which any process can run."""

    path: str
    source: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        if "\0" in str(path):
            raise InputError(
                f"{str(path)!r} has a NUL character, which no name may have. Remove it."
            )
        try:
            return cls(str(path), path.read_bytes())
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: {error.strerror}. Name a Python file, relative to the "
                "study's folder."
            ) from None

    def plugins(self) -> dict[Key, Plugin]:
        """Raises InputError if running the file fails."""
        return _run(self)


@cache
def _run(file: PluginFile) -> dict[Key, Plugin]:
    """Once for each version of a file. Importing it would miss an edit, and mix up namesakes."""
    module = ModuleType(f"wattstack_plugin_{value_digest((file.path, file.source))}")
    own: dict[Key, Plugin] = {}
    vars(module).update({"__file__": file.path, OWN_PLUGINS: own})
    # Dataclasses and pickle look a class's module up by name.
    sys.modules[module.__name__] = module
    try:
        exec(compile(file.source, file.path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        line = last_line_in(file.path, error) or 1
        raise InputError(f"{file.path}:{line}: {describe(error)}") from error
    return {key: replace(plugin, digest=value_digest(file.source)) for key, plugin in own.items()}
