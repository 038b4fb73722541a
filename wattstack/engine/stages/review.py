"""Finds the stored days that are stale.

Each stage of each day is stamped with a digest of the values it used, and with its start and end
state. Comparing values is slow, so the stamp also has the `fingerprint`, one digest of the whole
study and its data: while that is unchanged, so are the day's inputs. A day whose earlier stage
changes loses its later stages at once (warehouse/days.py), so rows need no comparing.
"""

from dataclasses import dataclass
from datetime import date

from wattstack.core.calendar import ONE_DAY
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.stages.batch import batches
from wattstack.engine.stages.sequence import STAGES
from wattstack.engine.stages.stage import Stage
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import Stamp, confirm, mark_stale, stale_days, stamps


@dataclass(frozen=True)
class Review:
    stale: list[date]
    """Days within the study's period that must be run again."""
    unfinished: list[date]
    """Days that are not stale, but not settled either."""
    outside: list[date]
    """Days that are stored, but no longer in the period."""

    @property
    def to_do(self) -> list[date]:
        return sorted(self.stale + self.unfinished)

    @property
    def retired(self) -> list[date]:
        """The days whose stored plan is no longer valid."""
        return self.stale + self.outside


def start_state(study: Study, stored: dict[date, Stamp], day: date) -> str | None:
    """The stored end state of the day before. The study's first day never has one."""
    before = stored.get(day - ONE_DAY)
    return before.end_state if before and day > study.start else None


def outdated_days(
    stage: Stage,
    warehouse: Warehouse,
    stored: dict[date, Stamp],
    days: list[date],
    fingerprint: str,
) -> set[date]:
    """Return the stored days whose inputs have changed, and stamp the others as current."""
    to_check = [day for day in days if day in stored and stored[day].fingerprint != fingerprint]
    same = [
        day
        for batch in batches(stage.study, warehouse, to_check)
        for day in batch.days
        if (task := stage.task(batch, day)) and task.inputs() == stored[day].inputs
    ]
    confirm(warehouse, stage.name, same, fingerprint)
    return set(to_check) - set(same)


def review(study: Study, warehouse: Warehouse) -> Review:
    """Compare every stored day with the study, and mark those that no longer match as stale."""
    with warehouse.exclusive_work():
        fingerprint, period = current_fingerprint(study, warehouse), study.days
        stale: set[date] = set()
        stored = {name: stamps(warehouse, name) for name in STAGES}
        for name, stage in STAGES.items():
            fresh = [day for day in period if day not in stale]
            stale |= outdated_days(stage(study), warehouse, stored[name], fresh, fingerprint)
        for name, stage in STAGES.items():
            if stage.is_chained(study):
                stale |= broken_chains(study, stored[name])
        outside = sorted(stored["plans"].keys() - set(period))
        with warehouse.transaction(write=True):
            mark_stale(warehouse, [*stale, *outside])
            warehouse.set_note("reviewed_fingerprint", fingerprint)
    unfinished = [day for day in period if day not in stale and day not in stored["ledger"]]
    return Review(sorted(stale), unfinished, outside)


def broken_chains(study: Study, stored: dict[date, Stamp]) -> set[date]:
    """The days that did not start where the day before now ends, and all that follow from them."""
    broken: set[date] = set()
    for day in study.days:
        if day in stored and (
            day - ONE_DAY in broken or stored[day].start_state != start_state(study, stored, day)
        ):
            broken.add(day)
    return broken


def mark_broken_chains(study: Study, warehouse: Warehouse, stage: str) -> list[date]:
    """Mark the days of `broken_chains` as stale, and return them. No values are compared."""
    with warehouse.exclusive_work(), warehouse.transaction(write=True):
        if broken := sorted(broken_chains(study, stamps(warehouse, stage))):
            mark_stale(warehouse, [*stale_days(warehouse), *broken])
    return broken
