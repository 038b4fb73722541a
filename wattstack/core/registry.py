"""The one way in which anything is registered: kinds of part, policies, commands and the rest.

A registry is declared beside the interface of its entries. It is filled by `register` in
`wattstack/registration.py`, and then by that of each extension. Those import every stage, so they
are found by name on first use, and no stage has to import them.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec
from threading import RLock
from typing import TypeVar

Entry = TypeVar("Entry")

_LOADING = RLock()
_loaded: set[str] = set()


def extension_packages() -> list[str]:
    """The import names of the installed extensions."""
    names = import_module("wattstack.extensions").INSTALLED
    return [f"wattstack.extensions.{name}" for name in names]


def _load(module: str) -> None:
    with _LOADING:
        if module in _loaded:
            return
        # Marked first, because a `register` function may read what earlier ones added.
        _loaded.add(module)
        try:
            for package in ("wattstack", *extension_packages()):
                if find_spec(f"{package}.{module}"):
                    import_module(f"{package}.{module}").register()
        except BaseException:
            _loaded.remove(module)
            raise


class Registry(Mapping[str, Entry]):
    """Entries by name, in the order in which they were added.

    `filled_by` names the modules whose `register` functions add to it.
    """

    def __init__(self, filled_by: str = "registration") -> None:
        self._filled_by, self._entries = filled_by, dict[str, Entry]()

    def add(self, name: str, entry: Entry) -> None:
        """Add an entry. An extension may also replace one of the core's."""
        self._entries[name] = entry

    def __getitem__(self, name: str) -> Entry:
        _load(self._filled_by)
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        _load(self._filled_by)
        return iter(self._entries)

    def __len__(self) -> int:
        return len(list(iter(self)))
