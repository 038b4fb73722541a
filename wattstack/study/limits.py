"""How large a study and its numbers may be. Every block of settings is held to these."""

import sys
from collections.abc import Iterator
from typing import Any

YEARS = 100
ENTRIES = 3_000
"""In each of `SECTIONS`."""
SECTIONS = ("series", "connections", "assets", "markets")
BATTERIES = 1_000
VARIANTS = 20_000

LARGEST = 1e15
"""Above any sum of money in any currency, and below what the solver takes for infinite."""
SMALLEST = 1e-30
"""Of a number other than 0. Dividing by a smaller one could overflow."""
_UNBOUNDED = ("seed", "clip", "value")
"""Any size means something here. A band's `value` is bounded by the role of its setting."""
_SIZES = {"tick_mw": (1e-5, 1e6), "increment_mw": (1e-6, LARGEST)}
"""Narrower ranges, by a setting's name in any block. The solver cannot count in smaller steps."""


def check_digits(value: Any) -> None:
    """Raise ValueError for a whole number that is too long to become a float."""
    if any(isinstance(n, int) and abs(n) > sys.float_info.max for n in _numbers(value)):
        raise ValueError("a number of over 300 digits does not fit. Check what was pasted here.")


def check_sizes(setting: str, value: Any) -> None:
    """Raise ValueError for a number that is too far from 0, or too near to it."""
    least, most = _SIZES.get(setting, (SMALLEST, LARGEST))
    for number in () if setting in _UNBOUNDED else _numbers(value):
        if abs(number) > most:
            raise ValueError(f"{number:g} is too large. Give at most {most:g}, and check its unit.")
        if 0 < abs(number) < least:
            raise ValueError(f"{number:g} is too small. Give at least {least:g}, or leave it out.")


def too_many_entries(section: str) -> str:
    return f"there are over {ENTRIES:,} {section}. Add up those that are alike, or split the study."


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, list | tuple):
        for each in value:
            yield from _numbers(each)
    elif isinstance(value, int | float):
        yield value
