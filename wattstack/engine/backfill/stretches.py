"""Decides which days workers compute ahead of a run, and which of their results the run may use.

A day's result depends only on its inputs and its start state. A worker begins its stretch from a
cold start, which a rolling horizon soon forgets. The run takes a worker's day only if that started
from exactly the true state, and never waits for one. So neither the number of workers nor their
speed can change a result.
"""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date

from wattstack.core.calendar import ONE_DAY
from wattstack.engine.stages.batch import BATCH_DAYS
from wattstack.engine.stages.sequence import STAGES
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.charges import GridFee
from wattstack.study.model import Study
from wattstack.warehouse.days import StoredDay

SHORTEST_DAYS = 5
"""In a shorter stretch, a worker would do little more than read its data and forget its start."""
_LEAD_DAYS = 2
"""The days that stored energy is given to forget a cold start, before the rest is reset."""
_PATIENCE_DAYS = 45
"""Workers are taken off a stage once this many more of their days were refused than were taken."""


@dataclass
class Stretch:
    """Consecutive days that one worker computes in order."""

    days: list[date]
    computed: dict[date, StoredDay] = field(default_factory=dict)
    """Those that have arrived, and that the run has not come to yet."""
    is_wanted: bool = True


class Stretches:
    """One stage's days, shared between the run and some `workers`. It is not thread-safe."""

    def __init__(self, study: Study, stage: str, days: list[date], workers: int) -> None:
        self._free, self._workers = sorted(days), workers
        self._claimed: list[Stretch] = []
        self._patience_days = _PATIENCE_DAYS
        is_chained = STAGES[stage].is_chained(study)
        limits = (limit for b in study.parts_of(Battery).values() for limit in b.cycle_limits)
        fees = study.parts_of(GridFee).values()
        self._weekly = is_chained and any(limit.period == "week" for limit in limits)
        self._monthly = is_chained and any(fee.per_peak_mw_month for fee in fees)

    def claim(self) -> Stretch | None:
        """Days that a worker can finish before the run comes to them, if there are enough."""
        # What waits for the run is in memory, so workers must not get far ahead.
        if sum(len(each.computed) for each in self._claimed) > self._workers * BATCH_DAYS:
            return None
        share = len(self._free) // (self._workers + 1)
        if share > BATCH_DAYS:
            days = self._free[BATCH_DAYS : 2 * BATCH_DAYS]
        else:
            days = self._free[len(self._free) - share :]
        days = _longest_sequence(days)
        while days and not self._is_good_start(days[0]):
            del days[0]
        if len(days) < SHORTEST_DAYS:
            return None
        self._free = [day for day in self._free if not days[0] <= day <= days[-1]]
        self._claimed.append(stretch := Stretch(days))
        return stretch

    def _is_good_start(self, day: date) -> bool:
        """Whether the week's allowance and the month's peak are about to be reset.

        They remember a cold start until then.
        """
        reset = day + _LEAD_DAYS * ONE_DAY
        if not self._weekly:
            return reset.day == 1 or not self._monthly
        month_begins_this_week = (reset + 6 * ONE_DAY).day <= 7
        return reset.weekday() == 0 and (month_begins_this_week or not self._monthly)

    def take(self, day: date, start: str | None) -> StoredDay | None:
        """The day as a worker computed it from that start state, if one has. Days come in order."""
        del self._free[: bisect_right(self._free, day)]
        self._claimed = [each for each in self._claimed if each.days[-1] >= day]
        stretch = next((each for each in self._claimed if each.days[0] <= day), None)
        if stretch is None:
            return None
        if (computed := stretch.computed.pop(day, None)) is None:
            # The worker is overtaken, or has failed. The rest of its days are shared out again.
            stretch.is_wanted = False
            self._claimed = [each for each in self._claimed if each.is_wanted]
            self._free = sorted(self._free + [later for later in stretch.days if later > day])
            return None
        agrees = computed.stamp.start_state == start
        self._patience_days += 1 if agrees else -1
        if not self._patience_days:
            self.give_up()
        return computed if agrees else None

    def give_up(self) -> None:
        """Leave all remaining days to the run."""
        for stretch in self._claimed:
            stretch.is_wanted = False
        self._free, self._claimed = [], []


def _longest_sequence(days: list[date]) -> list[date]:
    """The most days in a row."""
    sequences: dict[date, list[date]] = {}
    for index, day in enumerate(days):
        sequences.setdefault(day - index * ONE_DAY, []).append(day)
    return max(sequences.values(), key=len, default=[])
