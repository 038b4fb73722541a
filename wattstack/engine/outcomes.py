"""Adds a study's days up to an outcome."""

from dataclasses import replace

import numpy as np

from wattstack.core.calendar import days_by_year
from wattstack.engine.caveats.general import contract_caveats, result_caveats, study_caveats
from wattstack.engine.caveats.markets import negative_price_caveats
from wattstack.engine.caveats.meters import meter_caveats
from wattstack.engine.caveats.publication import driver_caveats, missing_forecast_caveats
from wattstack.engine.stages.review import Review
from wattstack.study.assets.battery import Battery
from wattstack.study.data import Data
from wattstack.study.gates import price_of
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.model import Study
from wattstack.valuation.batteries.ageing import Cycles, rainflow_cycles
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.rules import BREACHES
from wattstack.valuation.spreads import yearly_spreads
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import store_kpis, stored_energy_mwh, yearly_kpis
from wattstack.warehouse.series import read_series, series_caveats, sources
from wattstack.warehouse.tables import read_frame, table_query


def add_up(
    study: Study, warehouse: Warehouse, reviewed: Review, yearly: list[Kpi] | None = None
) -> Outcome:
    """Store the KPIs of the reviewed days, and return them with their caveats.

    A caller that holds a transaction reads `yearly_kpis` before it, and gives them as `yearly`.
    """
    yearly = yearly_kpis(warehouse, study) if yearly is None else yearly
    with warehouse.transaction(write=True):
        store_kpis(warehouse, study, yearly)
        kpis, days = (read_frame(warehouse, table_query(name)) for name in ("kpis", "days"))
        caveats = [
            *study_caveats(study),
            *series_caveats(warehouse),
            *contract_caveats(warehouse),
            *negative_price_caveats(study, warehouse),
            *driver_caveats(study, warehouse),
            *missing_forecast_caveats(study, warehouse),
            *meter_caveats(study, warehouse, kpis, days),
            *result_caveats(study, kpis, days, reviewed),
        ]
        cycles = counted_cycles(study, warehouse)
        spreads = _day_ahead_spreads(study, warehouse)
    rows = [Kpi(*row) for row in kpis.itertuples(index=False)]
    outcome = Outcome(rows, caveats, cycles, spreads=spreads)
    breaches = [found for breach in BREACHES.values() for found in breach.find(study, outcome)]
    return replace(outcome, caveats=caveats + breaches)


def _day_ahead_spreads(study: Study, warehouse: Warehouse) -> dict[int, list[float]]:
    if not study.days or (market := next(iter(study.parts_of(DayAhead)), None)) is None:
        return {}
    price, spreads = price_of(study, market), dict[int, list[float]]()
    names = [price.value] if isinstance(price.value, str) else []
    if not sources(warehouse).keys() >= set(names):
        return {}
    for days in days_by_year(study.days).values():
        steps = study.calendar.steps(days[0], days[-1])
        prices = Data(read_series(warehouse, names, steps)).actual(price, steps)
        spreads |= yearly_spreads(prices, steps)
    return spreads


def counted_cycles(study: Study, warehouse: Warehouse) -> dict[str, dict[int, Cycles]]:
    """The rainflow cycles of the days that the KPIs count, by battery and year."""
    return {name: _cycles(warehouse, name, b) for name, b in study.parts_of(Battery).items()}


def _cycles(warehouse: Warehouse, name: str, battery: Battery) -> dict[int, Cycles]:
    cycles, before_mwh = {}, battery.cold_start_mwh
    for year, soc_mwh in stored_energy_mwh(warehouse, name).items():
        cycles[year] = rainflow_cycles(np.append(before_mwh, soc_mwh) / battery.energy_mwh)
        before_mwh = soc_mwh[-1]
    return cycles
