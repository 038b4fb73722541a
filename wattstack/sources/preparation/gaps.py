"""Fills the gaps that lie within a study's period."""

import numpy as np

from wattstack.core.arrays import Floats, runs
from wattstack.core.calendar import Steps
from wattstack.core.errors import InputError
from wattstack.core.wording import counted
from wattstack.study.roles import Holes

SHORT_GAP_MINUTES = 120
_WEEKS_BACK = 4


def fill_gaps(
    value: Floats, steps: Steps, period: slice, holes: Holes, long_gaps: Floats | str | None
) -> Floats:
    """Fill short gaps by the series' role, and long ones as the study says, or refuse them.

    `long_gaps` is `previous_week` or a value by step. Under `Holes.KEEP` it fills short gaps too.
    """
    value = value.copy()
    short = SHORT_GAP_MINUTES // steps.calendar.step_minutes
    unfilled = []
    for whole in runs(np.isnan(value)):
        first, stop = max(whole[0], period.start), min(whole[1], period.stop)
        if first >= stop or (holes is Holes.KEEP and long_gaps is None):
            continue
        if holes is not Holes.KEEP and stop - first <= short:
            first, stop = whole if whole[1] - whole[0] <= short else (first, stop)
            _fill_short_gap(value, first, stop, holes)
        elif isinstance(long_gaps, str):
            _repeat_last_week(value, steps, first, stop)
        elif long_gaps is not None:
            value[first:stop] = long_gaps[first:stop]
        if holes is not Holes.KEEP and np.isnan(value[first:stop]).any():
            unfilled.append((first, stop))
    if unfilled:
        raise InputError(_gap_message(value, steps, period, unfilled, isinstance(long_gaps, str)))
    return value


def _fill_short_gap(value: Floats, first: int, stop: int, holes: Holes) -> None:
    known = [k for k in (first - 1, stop) if 0 <= k < len(value) and np.isfinite(value[k])]
    if known:
        known = known if holes is Holes.INTERPOLATE else known[:1]
        value[first:stop] = np.interp(np.arange(first, stop), known, value[known])


def _repeat_last_week(value: Floats, steps: Steps, first: int, stop: int) -> None:
    # By the wall clock, so that a clock change does not move the morning peak.
    wall = np.maximum.accumulate(steps.wall)
    weeks = np.arange(1, _WEEKS_BACK + 1) * np.timedelta64(7, "D")
    earlier = steps.wall[first:stop, np.newaxis] - weeks
    sources = np.where(earlier >= wall[0], wall.searchsorted(earlier), -1)
    for step, candidates in enumerate(sources.tolist(), first):
        found = (value[k] for k in candidates if k >= 0 and np.isfinite(value[k]))
        value[step] = next(found, np.nan)


def _gap_message(
    value: Floats, steps: Steps, period: slice, gaps: list[tuple[int, int]], tried_week: bool
) -> str:
    def at(step: int) -> str:
        return steps.calendar.describe(steps.time_us[0] + step * steps.calendar.step_us)

    spans = "; ".join(
        f"from {at(first)} to {at(stop)} ({counted((stop - first) * steps.step_hours, 'hour')})"
        for first, stop in gaps[:3]
    )
    more = f", and in {counted(len(gaps) - 3, 'more gap')}" if len(gaps) > 3 else ""
    if np.isnan(value[period]).all():
        return f"no values {spans}, the whole study. Move `start` and `end`, or give other data."
    ways = "`gaps: previous_week` or `gaps: <a number>`"
    if tried_week:
        ways = "`gaps: <a number>`, as the weeks before have no values either"
    return f"no values {spans}{more}. Add the data, move `start` or `end`, or set {ways}."
