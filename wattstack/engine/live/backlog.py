"""Finds the days that a live study has left to run, from the status stored with each day."""

from datetime import date
from typing import NamedTuple

from wattstack.core.calendar import DAY_MINUTES, ONE_DAY, days_between
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import stale_days, stamps


class Backlog(NamedTuple):
    stale: list[date]
    unplanned: list[date]
    unsettled: list[date]
    last: date
    """The last day that is due, or has been planned already."""

    @property
    def first(self) -> date:
        return min([*self.stale, *self.unsettled, self.last])


def planning_minutes(study: Study) -> list[int]:
    """The times of day at which tomorrow is planned. Without a gate, its start counts as one."""
    gates = study.timetable.decision_minutes or [DAY_MINUTES + min(study.calendar.start_minutes, 0)]
    return sorted({max(gate - study.operation.plan_minutes_before_gate, 0) for gate in gates})


def trading_minutes(study: Study) -> list[int]:
    """The times of day at which the orders for today's own auctions are made."""
    early = DAY_MINUTES + study.operation.plan_minutes_before_gate
    auctions = study.timetable.auctions
    return sorted({max(a.gate_minutes - early, 0) for _, a in auctions if a.on_the_day})


def last_due(study: Study, at_us: int) -> date:
    """The last day that should have a plan: today, or tomorrow once it is time to plan it."""
    local = study.calendar.local(at_us)
    return local.date() + (60 * local.hour + local.minute >= planning_minutes(study)[0]) * ONE_DAY


def backlog(study: Study, warehouse: Warehouse, due: date) -> Backlog:
    with warehouse.transaction():
        planned, settled = stamps(warehouse, "plans"), stamps(warehouse, "ledger")
        stale = stale_days(warehouse)
    last = min(max([due, *planned]), study.last_day)
    days = days_between(study.start, last)
    return Backlog(
        [day for day in stale if study.start <= day <= last],
        [day for day in days if day not in planned],
        [day for day in days if day not in settled],
        last,
    )
