"""Turns local times into instants, through both clock changes."""

import re
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, words_of
from wattstack.sources.times.clocks import DAY_US, FIRST_PASS, SECOND_PASS, UNMARKED, ZONE_NAMES

_OFFSET = re.compile(r"(?:utc|gmt) ?([+-]) ?([01]?\d)(?::?([0-5]\d))?(?!\d)", re.I)
_known_zones = cache(available_timezones)
_YEAR_2037_US = np.datetime64("2037", "us").astype(np.int64)
NO_TIME = np.iinfo(np.int64).min


class ClockChange(InputError):
    """Local times that do not fit the zone's clock changes."""


def zone_in(text: str) -> str | None:
    """The zone that a header or a note names."""
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Za-z_]+)+(?:[+-]\d\d?)?", text):
        if name in _known_zones():
            return str(name)
    words, text = words_of(text), text.replace("−", "-")
    offsets = {f"UTC{m[1]}{int(m[2]):02}:{m[3] or '00'}" for m in _OFFSET.finditer(text)}
    for zone, (winter, summer) in ZONE_NAMES.items():
        names = words & set(f"{winter}|{summer}".split("|"))
        is_named = names - {"gmt", "west", "wet"} or re.search(r"\bWET\b", text)
        # "CET (UTC+1)" holds all year, but "CET/CEST (UTC+1/+2)" does not.
        if is_named and (not offsets or len(names - {"gmt"}) > 1 or "bst" in names):
            return zone
    # Windows names a zone by its winter offset: "(UTC+01:00) Amsterdam, Berlin".
    if cities := re.search(r"\((?:UTC|GMT)[+-]\d\d:\d\d\) (.*)", text):
        zones = (f"Europe/{city}" for city in re.findall(r"[A-Z][a-z]+", cities[1]))
        if found := next((zone for zone in zones if zone in _known_zones()), None):
            return found
    if offsets:
        return offsets.pop() if len(offsets) == 1 else None
    says_utc = any(re.search("^(utc|gmt)|(utc|gmt)$", word) for word in words - {"mgmt"})
    return "UTC" if says_utc else None


def _rules(zone: str, time_us: Ints) -> str | ZoneInfo:
    """pandas 2 looks a name up in pytz, which is far quicker there but has no summer after 2037."""
    is_late = time_us.max(initial=0) >= _YEAR_2037_US
    return ZoneInfo(zone) if is_late and zone in _known_zones() else zone


def to_local(instant_us: Ints, zone: str) -> Ints:
    utc = pd.DatetimeIndex(instant_us.view("M8[us]"), tz="UTC")
    index = utc.tz_convert(_rules(zone, instant_us))
    return index.tz_localize(None).to_numpy().view(np.int64)


def possible_instants(wall_us: Ints, zone: str) -> tuple[Ints, Ints]:
    """The earlier and the later instant of each local time; `NO_TIME` if it is skipped."""
    wall, rules = pd.DatetimeIndex(wall_us.view("M8[us]")), _rules(zone, wall_us)
    one, other = (
        wall.tz_localize(rules, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        .view(np.int64)
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def midnights(day_us: Ints, zone: str) -> Ints:
    """The instant at which each day starts. If the clock skips midnight, that is 01:00."""
    first = possible_instants(day_us, zone)[0]
    return np.where(first == NO_TIME, possible_instants(day_us + HOUR_US, zone)[0], first)


def day_lengths(day_us: Ints, zone: str) -> Ints:
    return np.asarray(midnights(day_us + DAY_US, zone) - midnights(day_us, zone))


def localise(
    table: Table, wall_us: Ints, zone: str, fold: Ints | None, present: Bools, warnings: list[str]
) -> Ints:
    """Convert local times to instants. An empty row in the skipped hour gets `NO_TIME`."""
    if zone == "UTC":
        return wall_us
    instant_us, later_us = possible_instants(wall_us, zone)
    if (wrong := (instant_us == NO_TIME) & present).any():
        raise _mismatch(
            table, wall_us, int(wrong.argmax()), zone, "does not exist, but has a value"
        )
    for rows in _repeated_hours(wall_us, instant_us != later_us):
        if fold is not None and (fold[rows] != UNMARKED).all():
            second = fold[rows] != FIRST_PASS
        elif present[rows].any():
            second = _second_pass(table, wall_us, rows, zone, warnings)
        else:
            second = np.zeros(len(rows), dtype=bool)
        instant_us[rows[second]] = later_us[rows[second]]
    return instant_us


def _repeated_hours(wall_us: Ints, is_repeated: Bools) -> list[Ints]:
    """The rows of each repeated hour."""
    twice = np.flatnonzero(is_repeated)
    # Rounded, because a repeated hour may touch midnight.
    nights = (wall_us[twice] + DAY_US // 2) // DAY_US
    return [twice[nights == night] for night in np.unique(nights)]


def flagged_passes(wall_us: Ints, flags: Ints, zone: str) -> Ints:
    """The passes that a flag marks, whatever its words: the first has that of the hour before."""
    fold = np.full(len(wall_us), UNMARKED)
    if not flags.any():
        return fold
    earlier_us, later_us = possible_instants(wall_us, zone)
    for rows in _repeated_hours(wall_us, earlier_us != later_us):
        low_us = wall_us[rows].min()
        before = np.unique(flags[(wall_us < low_us) & (wall_us >= low_us - HOUR_US)])
        if len(before) == 1 and len(own := np.unique(flags[rows])) == 2 and before[0] in own:
            fold[rows] = np.where(flags[rows] == before[0], FIRST_PASS, SECOND_PASS)
    return fold


def _second_pass(table: Table, wall_us: Ints, rows: Ints, zone: str, warnings: list[str]) -> Bools:
    """Which rows of a repeated hour come after the clock went back, by their order in the file."""
    low_us, high_us = wall_us[rows].min(), wall_us[rows].max()
    near = np.flatnonzero((wall_us > low_us - 3 * HOUR_US) & (wall_us < high_us + 3 * HOUR_US))
    before, after = near[wall_us[near] < low_us], near[wall_us[near] > high_us]
    apart = np.diff(wall_us) if len(rows) == len(wall_us) or len(near) == len(rows) else None
    if apart is not None:
        newest_first = bool((apart < 0).sum() > (apart > 0).sum())
    elif (before < rows[0]).all() and (after > rows[-1]).all():
        newest_first = False
    elif (before > rows[-1]).all() and (after < rows[0]).all():
        newest_first = True
    elif (late := _appended_pass(wall_us, rows, before, after)) is not None:
        warnings.append(
            f"{table.place(rows[late][0])}: the repeated hour stands here once more, out of its "
            "place. These rows are taken as its second pass, in winter time."
        )
        return late
    else:
        raise _mismatch(table, wall_us, rows[0], zone, "comes twice, and the rows are in no order")
    ordered_us = wall_us[rows[::-1] if newest_first else rows]
    back = np.flatnonzero(np.diff(ordered_us) <= 0)
    if len(back) == 1:
        second = np.arange(len(rows)) > back[0]
    elif len(back) and (np.unique(ordered_us, return_counts=True)[1] == 2).all():
        second = pd.Index(ordered_us).duplicated()
        warnings.append(
            f"{table.place(rows[0])}: the two passes of the repeated hour alternate and are not "
            "marked. Of each pair, the one nearer to the earlier rows is taken as summer time."
        )
    elif not len(back) and (low_us == wall_us.min()) != (high_us == wall_us.max()):
        # The data starts or ends within the repeated hour.
        second = np.full(len(rows), low_us == wall_us.min())
    else:
        what = "comes twice, but is here " + ("more often" if len(back) else "once")
        raise _mismatch(table, wall_us, rows[0], zone, what)
    return np.asarray(second[::-1] if newest_first else second)


def _appended_pass(wall_us: Ints, rows: Ints, before: Ints, after: Ints) -> Bools | None:
    """The rows that give the same hour again further down, as some meters do at the day's end."""
    if not len(after) or not (before < rows[0]).all():
        return None
    late: Bools = rows > after.max()
    in_place = rows < after.min()
    return (
        late
        if (late ^ in_place).all() and np.array_equal(wall_us[rows[late]], wall_us[rows[in_place]])
        else None
    )


def _mismatch(table: Table, wall_us: Ints, row: int, zone: str, what: str) -> ClockChange:
    shown = pd.Timestamp(int(wall_us[row]), unit="us").strftime("%Y-%m-%d %H:%M")
    return ClockChange(
        f"{table.place(row)}: the clocks change in {zone}, so {shown} {what}. If every day has 24 "
        "hours, set `timezone` to UTC or a fixed zone (Etc/GMT-1 is UTC+1); else add offsets."
    )


def ends_of(start_us: Ints, length_us: Ints, zone: str) -> Ints:
    """The end of intervals whose length is the difference between two local times.

    Publishers end one at a clock change by either clock, and some leave its date behind.
    """

    def shift_us(after_us: Ints | int) -> Ints:
        then_us = start_us + after_us
        return np.asarray(to_local(then_us, zone) - to_local(start_us, zone) - after_us)

    turned_back = (length_us <= 0) & (length_us > -HOUR_US) & (shift_us(length_us + HOUR_US) < 0)
    length_us = np.where(length_us > 0, length_us, DAY_US - (-length_us) % DAY_US)
    length_us = np.where(turned_back, length_us - DAY_US + HOUR_US, length_us)
    length_us = whole_length(length_us)
    return np.asarray(start_us + length_us - np.where(turned_back, 0, shift_us(length_us - 1)))


def whole_length(length_us: Ints) -> Ints:
    """An interval that ends at 00:14 or 00:14:59 lasts a quarter of an hour."""
    short_us = -length_us % (5 * MINUTE_US)
    inclusive = (short_us <= MINUTE_US) & (length_us > 10 * MINUTE_US)
    return np.asarray(length_us + short_us * inclusive)
