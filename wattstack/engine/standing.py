"""Which of a study's stored days hold, which should be there, and why the others are not."""

from dataclasses import dataclass
from datetime import date

from wattstack.core.calendar import days_between, describe_days
from wattstack.engine.freshness.digests import digest
from wattstack.engine.live.arrivals import awaited_series, describe_late, describe_reach
from wattstack.engine.live.backlog import backlog, last_due
from wattstack.engine.live.clock import is_over, now_us
from wattstack.engine.stages.review import broken_chains
from wattstack.engine.stages.sequence import STAGES
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stamps
from wattstack.warehouse.series import series_reach

_AFTER_THE_DAY = ("deliveries", "ledger")


@dataclass(frozen=True)
class Standing:
    fingerprint: str
    current: dict[str, set[date]]
    """By stage, the stored days that match the study, its data and the day before."""
    due: dict[str, set[date]]
    """By stage, the days that a run could finish by now."""
    results: str
    """A digest of all that the KPIs are made from."""


def standing(study: Study, warehouse: Warehouse) -> Standing:
    """Read the days' stamps. No values are compared, so the last `review` must still hold."""
    with warehouse.transaction():
        fingerprint = warehouse.note("fingerprint") or ""
        stored = {name: stamps(warehouse, name) for name in STAGES}
        planned, settled = _due_days(study, warehouse)
    current, days = {}, set(study.days)
    for name, stage in STAGES.items():
        days = days & {d for d, stamp in stored[name].items() if stamp.fingerprint == fingerprint}
        if stage.is_chained(study):
            days -= broken_chains(study, stored[name])
        current[name] = days
    due = {name: settled if name in _AFTER_THE_DAY else planned for name in STAGES}
    counted = [[stored[name][day].outputs for name in STAGES] for day in sorted(days)]
    return Standing(fingerprint, current, due, digest(fingerprint, counted))


def _due_days(study: Study, warehouse: Warehouse) -> tuple[set[date], set[date]]:
    """The days that should be planned, and those that could be settled."""
    if study.end:
        return set(study.days), set(study.days)
    planned = days_between(study.start, backlog(study, warehouse, last_due(study, now_us())).last)
    reach = series_reach(warehouse)
    return set(planned), {
        day for day in planned if is_over(study, day) and not awaited_series(study, reach, day)
    }


def late_now(study: Study, warehouse: Warehouse) -> list[str]:
    """A sentence for each stored series of a live study that should reach further by now."""
    due = last_due(study, time_us := now_us())
    return describe_late(study, series_reach(warehouse), due, time_us) if due >= study.start else []


def why_unfinished(study: Study, warehouse: Warehouse, stage: str, days: list[date]) -> str:
    """Sentences that say why a live study's run left these days of a stage unfinished."""
    reasons, reach = [], series_reach(warehouse)
    if stage in _AFTER_THE_DAY:
        if running := [day for day in days if not is_over(study, day)]:
            reasons.append(f"Not over yet: {describe_days(running)}.")
        over = [day for day in days if day not in running]
        if waiting := [day for day in over if awaited_series(study, reach, day)]:
            reasons.append(f"Waiting for data: {describe_days(waiting)}.")
            end_us = study.calendar.steps(waiting[-1]).time_us[-1]
            reasons += [
                describe_reach(study, f"'{name}'", reach[name].value_us, end_us)
                for name in awaited_series(study, reach, waiting[-1])
            ]
        days = [day for day in over if day not in waiting]
    if days:
        cause = "too little data has arrived to forecast from"
        if stage != "scenarios":
            cause = "an earlier asset is missing or out of date. Materialise it too"
        reasons.append(f"For {describe_days(days)}, {cause}.")
    return " ".join(reasons)
