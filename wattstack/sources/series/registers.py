"""Turns the readings of a meter's register into the energy between them."""

import numpy as np

from wattstack.core.arrays import Bools, Floats
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.core.wording import counted
from wattstack.sources.series.samples import Samples, describe_utc

_LONGEST_BRIDGE_US = 2 * HOUR_US
"""The energy over missing readings is spread evenly up to this length. Beyond it, it is a gap."""
_MOST_FALLS = 0.25


def differences(readings: Samples, place: str, warnings: list[str]) -> Samples:
    """The rise from each reading to the next. Each was taken at its row's start."""
    rows = np.flatnonzero(np.isfinite(readings.value))
    if len(rows) < 2:
        raise InputError(f"{place}: `cumulative` needs at least two readings. Add more.")
    start_us, end_us = readings.start_us[rows[:-1]], readings.start_us[rows[1:]]
    # Rounded, because large readings leave binary noise in their small differences.
    rise = np.diff(readings.value[rows]).round(9)
    if (falls := np.flatnonzero(rise < 0)).size:
        when = describe_utc(end_us[falls[0]])
        if len(falls) > max(_MOST_FALLS * np.count_nonzero(rise), 1):
            raise InputError(
                f"{place}: the values fall {counted(len(falls), 'time')}, first at {when}, but a "
                "register only rises. Remove `cumulative`, or choose another `column`."
            )
        warnings.append(
            f"{place}: the register falls {counted(len(falls), 'time')}, first at {when}, as when "
            "a meter is reset or misread. The energy there counts as missing."
        )
        rise[_disturbed(rise)] = np.nan
    usual_us = np.maximum(readings.end_us[rows[:-1]] - start_us, np.median(end_us - start_us))
    kept = end_us - start_us <= usual_us + _LONGEST_BRIDGE_US
    return Samples(start_us[kept], end_us[kept], rise[kept], readings.unit)


def _disturbed(rise: Floats) -> Bools:
    """Each fall, and the jump next to it that a wrong reading, such as 0, also makes."""
    disturbed, changes = rise < 0, np.flatnonzero(rise)
    for k in np.flatnonzero(disturbed[changes]).tolist():
        fall = changes[k]
        for beside in changes[max(k - 1, 0) : k + 2]:
            if rise[beside] >= -rise[fall] / 2:
                disturbed[min(fall, beside) : max(fall, beside) + 1] = True
    return disturbed
