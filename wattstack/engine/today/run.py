"""Brings today up to date: records the orders of its open auctions, and stores its schedule."""

from collections.abc import Collection, Mapping
from datetime import date

from wattstack.core.positions import Bids
from wattstack.engine.live import readings
from wattstack.engine.live.arrivals import late_series
from wattstack.engine.live.clock import now_us
from wattstack.engine.live.commitments import Commitments
from wattstack.engine.stages.order_rows import order_rows
from wattstack.engine.today.rest_of_day import RestOfDay
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.recorded import record_rows
from wattstack.warehouse.schedule import store_schedule


def has_schedule(study: Study) -> bool:
    """Whether anything on the day itself can change what a live study's plan says."""
    changes = study.timetable.markets_on_the_day or readings.measured(study)
    return study.end is None and bool(changes)


def run_today(study: Study, warehouse: Warehouse, planned: Collection[date]) -> list[date]:
    """Do so if today is among the days whose plan is current. Returns it, or else no day."""
    with warehouse.exclusive_work():
        while has_schedule(study) and (day := study.calendar.day_of(at_us := now_us())) in planned:
            rest = RestOfDay(study, warehouse, day, at_us)
            bids = rest.decide()
            with warehouse.transaction(write=True):
                now = Commitments(study, day, rest.awards_mw, rest.batch.record.get(day, {}))
                # If a gate has closed while the solver ran, its earlier orders stand.
                if not any(now.is_closed(market) for market in bids):
                    _record(rest, bids)
                    store_schedule(warehouse, day, rest.rows(), at_us)
                    return [day]
    return []


def _record(rest: RestOfDay, bids: Mapping[str, Bids]) -> None:
    study, batch, day = rest.study, rest.batch, rest.day
    late = ", ".join(late_series(study, batch.reach, day, rest.now_us)) or None
    for market, own in bids.items():
        rows, gate_us = (
            order_rows(study, rest.steps, {market: own}, {}),
            study.timetable.gates_us(day),
        )
        record_rows(batch.warehouse, day, market, rows, gate_us[market], rest.now_us, late)
