"""Reads times of day, with the offsets, zone names and A/B marks that follow them."""

import re
from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US, SECOND_US
from wattstack.sources.tables.table import Cells, distinct

DAY_US = 24 * HOUR_US
CLOCK = r"\d\d?[ab]?(?:[:.h]\d\d[^~]*| ?[ap]m)?"
UNMARKED, FIRST_PASS, SECOND_PASS = -1, 0, 1
ZONE_NAMES = {
    "Europe/Brussels": ("cet|mez", "cest|mesz"),
    "Europe/Athens": ("eet", "eest"),
    "Europe/Lisbon": ("wet", "west"),
    "Europe/London": ("gmt", "bst"),
}
"""Each zone's names in winter and in summer."""
_PARTS = re.compile(
    r"(?P<hour>\d\d?)(?P<pass>[ab])?(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)"
    r"(?:[.,](?P<fraction>\d{1,9}))?)?)? ?(?P<half>[ap]\.?m\.?)? ?(?:uhr|uur|h)? ?\(?"
    r"(?:(?:utc|gmt|[a-z]{3,5}(?= ?[+-]\d\d:?\d\d))? ?"
    r"(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
    r"|(?P<name>[a-z/]{1,9}))?\)?(?:\[[\w/]+\])?",
    re.ASCII,
)
_RANGE = re.compile(
    r"(?:.*_)?(\d\d?[ab]?(?:[:.]\d\d){0,2}) ?(?:-|–|_|to) ?(\d\d?[ab]?(?:[:.]\d\d){0,2})"
)


@dataclass(frozen=True)
class Clocks:
    clock_us: Ints
    wrong: Bools
    has_offset: Bools
    offset_us: Ints
    fold: Ints
    """Which pass of a repeated hour a row is marked as."""
    zone: str | None


def unbracketed(text: str) -> str:
    return " ".join(text.lower().strip("[]() ").split())


def split_range(text: str) -> tuple[str, str] | None:
    """The ends of "00:00 - 00:15", "02 - 03" or "NEGPOS_00_04"."""
    found = _RANGE.fullmatch(unbracketed(text))
    return (found[1], found[2]) if found else None


def is_clock(text: str) -> bool:
    text = unbracketed(text)
    return bool(re.search(r"\d[ab]?[:h]\d|[ap]m$", text) and _PARTS.fullmatch(text))


def parse_clocks(cells: Cells) -> Clocks:
    """An empty cell is midnight."""
    texts, index = distinct(cells)
    found = [_PARTS.fullmatch(unbracketed(text) or "0") for text in texts]
    names = {parts["name"] for parts in found if parts and parts["name"]}
    zone, folds = None, {"a": FIRST_PASS, "b": SECOND_PASS}
    for candidate, (winter, summer) in ZONE_NAMES.items():
        own = {name for name in names if re.fullmatch(f"({winter}|{summer})(/({summer}))?", name)}
        if own - {"gmt"} and zone is None:
            # A winter name on its own often stands for the zone, all year round.
            zone, seasonal = candidate, any(re.fullmatch(summer, name) for name in own)
            for name in own:
                in_pass = FIRST_PASS if re.fullmatch(summer, name) else SECOND_PASS
                folds[name] = in_pass if seasonal and "/" not in name else UNMARKED
    rows = np.array([_fields(parts, folds) for parts in found], dtype=np.int64).reshape(-1, 4)
    clock_us, has_offset, offset_us, fold = (rows[:, k][index] for k in range(4))
    return Clocks(clock_us, clock_us < 0, has_offset > 0, offset_us, fold, zone)


def _fields(parts: re.Match[str] | None, folds: dict[str, int]) -> tuple[int, int, int, int]:
    wrong = (-1, 0, 0, UNMARKED)
    if parts is None:
        return wrong
    hour, mark = int(parts["hour"]), parts["pass"] or parts["name"]
    if half := parts["half"]:
        if hour > 12:
            return wrong
        hour = hour % 12 + 12 * half.startswith("p")
    clock_us = hour * HOUR_US + int(parts["minute"] or 0) * MINUTE_US
    clock_us += int(parts["second"] or 0) * SECOND_US + int(f"{parts['fraction'] or '':0<6}"[:6])
    is_utc = mark in ("z", "utc", "gmt") and mark not in folds
    if clock_us > DAY_US or (mark and mark not in folds and not is_utc):
        return wrong
    offset_us = int(parts["hours"] or 0) * HOUR_US + int(parts["minutes"] or 0) * MINUTE_US
    offset_us *= -1 if parts["sign"] == "-" else 1
    return clock_us, int(is_utc or bool(parts["sign"])), offset_us, folds.get(mark, UNMARKED)
