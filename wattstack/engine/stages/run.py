"""Runs one stage over days, in order, carrying the state."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date

from wattstack.core.calendar import describe_days
from wattstack.core.errors import InputError
from wattstack.core.part_records import State
from wattstack.engine.freshness.digests import digest
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.stages.batch import batches
from wattstack.engine.stages.review import outdated_days, start_state
from wattstack.engine.stages.sequence import STAGES
from wattstack.engine.stages.stage import Stage, Task
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import Stamp, StoredDay, confirm, replace_days, stamps

Progress = Callable[[str, date], None]
"""Called with the stage's name and the day, as each day is finished."""


@dataclass(frozen=True)
class Done:
    computed: list[date] = field(default_factory=list)
    kept: list[date] = field(default_factory=list)
    waiting: list[date] = field(default_factory=list)
    """The days whose data has not arrived."""


def run_stage(
    name: str,
    study: Study,
    warehouse: Warehouse,
    days: Iterable[date],
    *,
    keep_fresh: bool = False,
    progress: Progress = lambda stage, day: None,
) -> Done:
    """Compute and store one stage of the days. `keep_fresh` skips days that are up to date."""
    days, done = sorted(days), Done()
    with warehouse.exclusive_work():
        while days:
            days = _run_days(STAGES[name](study), warehouse, days, keep_fresh, progress, done)
    return done


def _run_days(
    stage: Stage,
    warehouse: Warehouse,
    days: list[date],
    keep_fresh: bool,
    progress: Progress,
    done: Done,
) -> list[date]:
    """Run the days and add them to `done`. Returns those to redo if a gate closed meanwhile."""
    name, study = stage.name, stage.study
    fingerprint, stored = current_fingerprint(study, warehouse), stamps(warehouse, name)
    ready = ready_days(name, list(STAGES)[: list(STAGES).index(name)], study, warehouse, days)
    for batch in batches(study, warehouse, days):
        new: dict[date, StoredDay] = {}
        kept: list[date] = []
        confirmed: list[date] = []
        waiting: list[date] = []
        for day in batch.days:
            start = start_state(study, stored, day) if stage.is_chained(study) else None
            old = stored.get(day) if keep_fresh else None
            old = old if old and old.start_state == start else None
            if day in ready and old and old.fingerprint == fingerprint:
                kept.append(day)
            elif day not in ready or (task := stage.task(batch, day)) is None:
                waiting.append(day)
            elif old and old.inputs == task.inputs:
                confirmed.append(day)
            else:
                new[day] = _run(task, start, fingerprint)
                stored[day] = new[day].stamp
            progress(name, day)
        with warehouse.transaction(write=True):
            if stage.has_gate_closed():
                return days[days.index(batch.days[0]) :]
            replace_days(warehouse, name, new)
            confirm(warehouse, name, confirmed, fingerprint)
            stage.on_stored(batch, [day for day in batch.days if day not in waiting])
        done.computed.extend(new)
        done.kept.extend(kept + confirmed)
        done.waiting.extend(waiting)
    return []


def _run(task: Task, start: str | None, fingerprint: str) -> StoredDay:
    computed = task.run(None if start is None else State.from_json(start))
    end = computed.end_state.to_json()
    stamp = Stamp(fingerprint, task.inputs, digest(computed.rows, start), start, end)
    return StoredDay(stamp, computed.rows | computed.remarks)


def ready_days(
    work: str, needs: Iterable[str], study: Study, warehouse: Warehouse, days: list[date]
) -> set[date]:
    """The days whose needed stages are stored and current. Only a live study may wait for them."""
    ready, fingerprint = set(days), current_fingerprint(study, warehouse)
    for name in needs:
        stored = stamps(warehouse, name)
        ready &= stored.keys()
        ready -= outdated_days(STAGES[name](study), warehouse, stored, sorted(ready), fingerprint)
        if study.end and (absent := sorted(set(days) - ready)):
            raise InputError(
                f"'{work}' needs '{name}', which is missing or stale for "
                f"{describe_days(absent)}. Materialise '{name}' for those days first."
            )
    return ready
