"""Counts and lists, as they are written in a sentence."""

from collections.abc import Iterable, Sequence

import numpy as np

_MOST_NAMES = 6


def plain(value: float) -> str:
    """Format with four significant digits, or as a whole number from 1,000, with no exponent."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def counted(count: float, one: str, several: str = "") -> str:
    """`counted(1, "day")` is "1 day", and `counted(2, "day is", "days are")` is "2 days are"."""
    number = plain(count)
    return f"{number} {one if number == '1' else several or f'{one}s'}"


def listed(items: Iterable[str]) -> str:
    """The items as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def some_names(names: Sequence[str]) -> str:
    """The first few names in quotes, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(f"'{name}'" for name in names[:_MOST_NAMES]) + more


def filled_in(template: str, scope: str, value: float) -> str:
    """A message on a KPI. Its template has the `{value}` bare, or with a unit: `{hours}`."""
    counts = {f"{unit}s": counted(value, unit) for unit in ("step", "hour", "block", "day")}
    return template.format(scope=scope, value=plain(value), **counts)
