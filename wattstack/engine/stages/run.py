"""Runs the stages over days, in order, carrying the state."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date

from wattstack.core.calendar import ONE_DAY, describe_days
from wattstack.core.errors import InputError
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.stages.batch import Batch, batches
from wattstack.engine.stages.review import outdated_days, start_state
from wattstack.engine.stages.sequence import STAGES
from wattstack.engine.stages.stage import Stage
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import StoredDay, confirm, replace_days, stamps

Progress = Callable[[str, date], None]
"""Called with the stage's name and the day, as each day is finished."""
Ahead = Callable[[date, str | None], StoredDay | None]
"""Gives a day that has been computed elsewhere from that start state, if there is one."""


@dataclass(frozen=True)
class Done:
    computed: list[date] = field(default_factory=list)
    kept: list[date] = field(default_factory=list)
    waiting: list[date] = field(default_factory=list)
    """The days whose data has not arrived."""

    def __add__(self, more: "Done") -> "Done":
        return Done(
            self.computed + more.computed, self.kept + more.kept, self.waiting + more.waiting
        )


def run_stage(
    name: str,
    study: Study,
    warehouse: Warehouse,
    days: Iterable[date],
    *,
    keep_fresh: bool = False,
    progress: Progress = lambda stage, day: None,
    ahead: Ahead = lambda day, start: None,
) -> Done:
    """Compute and store one stage of the days. `keep_fresh` skips days that are up to date."""
    days, done = sorted(days), Done()
    with warehouse.exclusive_work():
        while days:
            fingerprint = current_fingerprint(study, warehouse)
            earlier = list(STAGES)[: list(STAGES).index(name)]
            ready = ready_days(name, earlier, study, warehouse, days)
            run = _StageRun(STAGES[name](study), fingerprint, keep_fresh, progress, ahead)
            for batch in batches(study, warehouse, days):
                if (more := run.store(batch, ready)) is None:
                    break
                done, days = done + more, days[len(batch.days) :]
    return done


def run_stages(study: Study, warehouse: Warehouse) -> None:
    """Compute and store every stage of every day, for a warehouse that serves this run alone.

    Each batch goes through all stages, so that they share what it has read and stored. No digests
    are made: the days are fresh until the fingerprint changes, and then all are stale.
    """
    days, fingerprint = study.days, current_fingerprint(study, warehouse)
    while days:
        runs = [_StageRun(stage(study), fingerprint, in_one_pass=True) for stage in STAGES.values()]
        for batch in batches(study, warehouse, days):
            if not _store_all(runs, batch):
                break
            days = days[len(batch.days) :]


def _store_all(runs: list["_StageRun"], batch: Batch) -> bool:
    """Take the batch through the stages. Returns False if it must be redone."""
    before, waiting = "", list[date]()
    for run in runs:
        _require(run.stage.name, before, batch.study, waiting)
        if (done := run.store(batch, set(batch.days) - set(waiting))) is None:
            return False
        before, waiting = run.stage.name, done.waiting
    return True


@dataclass(frozen=True)
class _StageRun:
    stage: Stage
    fingerprint: str
    keep_fresh: bool = False
    progress: Progress = lambda stage, day: None
    ahead: Ahead = lambda day, start: None
    in_one_pass: bool = False
    """Whether this is `run_stages`, which makes no digests and hands rows on in memory."""

    def store(self, batch: Batch, ready: set[date]) -> Done | None:
        """Run and store the batch. None if a gate closed meanwhile, so that it must be redone."""
        stage, study, warehouse = self.stage, batch.study, batch.warehouse
        stored = stamps(warehouse, stage.name, batch.days[0] - ONE_DAY, batch.days[-1])
        new: dict[date, StoredDay] = {}
        kept: list[date] = []
        confirmed: list[date] = []
        waiting: list[date] = []
        for day in batch.days:
            start = start_state(study, stored, day) if stage.is_chained(study) else None
            old = stored.get(day) if self.keep_fresh else None
            old = old if old and old.start_state == start else None
            if day in ready and old and old.fingerprint == self.fingerprint:
                kept.append(day)
            elif day in ready and (early := self.ahead(day, start)):
                if old and old.inputs == early.stamp.inputs:
                    confirmed.append(day)
                else:
                    new[day], stored[day] = early, early.stamp
            elif day not in ready or (task := stage.task(batch, day)) is None:
                waiting.append(day)
            elif old and old.inputs == task.inputs():
                confirmed.append(day)
            else:
                new[day] = task.stored_day(start, self.fingerprint, digests=not self.in_one_pass)
                stored[day] = new[day].stamp
            self.progress(stage.name, day)
        with warehouse.transaction(write=True):
            if stage.has_gate_closed():
                return None
            replace_days(warehouse, stage.name, new)
            confirm(warehouse, stage.name, confirmed, self.fingerprint)
            stage.on_stored(batch, [day for day in batch.days if day not in waiting])
        if self.in_one_pass:
            batch.hold(new)
        return Done(list(new), kept + confirmed, waiting)


def ready_days(
    work: str, needs: Iterable[str], study: Study, warehouse: Warehouse, days: list[date]
) -> set[date]:
    """The days whose needed stages are stored and current. Only a live study may wait for them."""
    ready, fingerprint = set(days), current_fingerprint(study, warehouse)
    for name in needs:
        stored = stamps(warehouse, name)
        ready &= stored.keys()
        ready -= outdated_days(STAGES[name](study), warehouse, stored, sorted(ready), fingerprint)
        _require(work, name, study, sorted(set(days) - ready))
    return ready


def _require(work: str, needed: str, study: Study, absent: list[date]) -> None:
    if study.end and absent:
        raise InputError(
            f"'{work}' needs '{needed}', which is missing or stale for "
            f"{describe_days(absent)}. Materialise '{needed}' for those days first."
        )
