"""Puts meter readings in place of the simulated powers, so that settlement uses them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattstack.core.arrays import Bools, Floats, tidy
from wattstack.core.calendar import Steps
from wattstack.core.part_records import State
from wattstack.core.records import Delivery, LedgerRows, Plan
from wattstack.core.series import Series
from wattstack.core.values import PORTFOLIO, Values
from wattstack.delivery.deliver import record_overload
from wattstack.delivery.site import DeliveryPart, Site
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.charges import Tariff
from wattstack.study.model import Study
from wattstack.study.parts import Market, kind_of


@dataclass(frozen=True)
class Readings:
    """One day of the study's meters."""

    power_mw: dict[str, Floats]
    """By asset or connection, positive towards the grid. NaN where a step has no reading."""
    spread: dict[str, Bools]
    """The steps whose reading covers a longer interval, and is spread evenly over it."""
    two_way_mw: dict[str, Floats]
    """By meter with a register for each direction, what both counted within the same step."""

    @classmethod
    def of(cls, study: Study, series: Mapping[str, Series], steps: Steps) -> "Readings":
        """A value that was filled in for another use of its series is not a reading."""
        power_mw: dict[str, Floats] = {}
        longer: dict[str, Bools] = {}
        registers_mw: dict[str, list[Floats]] = {}
        for given in study.meters:
            own, name = series[str(given.value)], given.part
            read_mw = np.where(own.on(steps, own.filled) == 0, own.actual(steps), np.nan)
            sign = study.parts[name].meter_sign(given.field)
            power_mw[name] = power_mw.get(name, 0.0) + sign * read_mw
            registers_mw.setdefault(name, []).append(read_mw)
            is_longer = own.on(steps, own.source_minutes) > study.step_minutes
            longer[name] = longer.get(name, False) | is_longer
        spread = {name: longer[name] & np.isfinite(mw) for name, mw in power_mw.items()}
        two_way_mw = {
            name: tidy(np.nan_to_num(np.min(both, axis=0)).clip(min=0))
            for name, both in registers_mw.items()
            if len(both) == 2
        }
        return cls({name: tidy(mw) for name, mw in power_mw.items()}, spread, two_way_mw)

    def is_read(self, name: str, count: int) -> Bools:
        return np.isfinite(self.power_mw.get(name, np.full(count, np.nan)))

    def in_place_of(self, name: str, power_mw: Floats) -> Floats:
        return np.where(self.is_read(name, len(power_mw)), self.power_mw.get(name, 0.0), power_mw)

    @property
    def are_absent(self) -> bool:
        return all(np.isnan(mw).all() for mw in self.power_mw.values())


def metered_delivery(
    study: Study,
    plan: Plan,
    simulated: Delivery,
    actual: Values,
    readings: Readings,
    carried: State | None,
) -> Delivery:
    """The simulated delivery with the readings in it, and all that follows from them.

    The markets go on from the state that they `carried` out of yesterday's settlement, such as the
    month's peak. Their delivery parts make the new `end_state`, just as they do in a simulation.
    Reserves stay as simulated: a meter does not tell their calls from the schedule.
    """
    assets = {
        name: replace(done, power_mw=readings.in_place_of(name, done.power_mw))
        for name, done in simulated.assets.items()
    }
    own = carried.fields if carried else {}
    markets = {market for market, _ in own}
    others = {k: v for k, v in simulated.start_state.fields.items() if k[0] not in markets}
    start = State(others | own)
    metered = replace(simulated, assets=assets, flow_mw={}, overload_mwh={}, counts={})
    metered.start_state, metered.end_state = start, State()
    for node in study.tree.leaves_first:
        # What a reading changes further down reaches a connection that has none of its own.
        change_mw = _joined_mw(study, node, metered) - _joined_mw(study, node, simulated)
        metered.flow_mw[node] = readings.in_place_of(
            node, tidy(simulated.flow_mw[node] + change_mw)
        )

    site = Site(study, plan, actual, start, end_state=metered.end_state)
    parts: list[DeliveryPart[Any]] = [
        part(name, settings, site)
        for name, settings in study.parts.items()
        if (part := kind_of(settings).delivery) and name not in simulated.calls
    ]
    for each in parts:
        each.prepare()
    site.power_mw = {name: done.power_mw for name, done in assets.items()}
    for node in study.tree.leaves_first:
        record_overload(site, node, metered)
    for each in parts:
        if isinstance(each.settings, Market):
            each.report(metered)
    return metered


def _joined_mw(study: Study, node: str, delivery: Delivery) -> Floats:
    """The power on a node's grid side that follows from what is directly behind it."""
    behind_mw = [delivery.assets[name].power_mw for name in study.tree.assets_at(node)]
    behind_mw += [delivery.flow_mw[child] for child in study.tree.children(node)]
    return study.tree.outside_mw(node, sum(behind_mw, np.zeros(delivery.steps.count)))


def is_fully_metered(
    study: Study, readings: Readings, ledger: Iterable[LedgerRows], count: int
) -> bool:
    """Whether every meter was read in all `count` steps, and no simulated power was settled."""
    known = {name: readings.is_read(name, count) for name in study.assets}
    for node in study.tree.leaves_first:
        behind = [known[name] for name in (*study.tree.assets_at(node), *study.tree.children(node))]
        known[node] = readings.is_read(node, count) | np.all(behind, axis=0)
    settled = {PORTFOLIO, *(rows.scope for rows in ledger if isinstance(rows.scope, str))}
    for tariff in study.parts_of(Tariff).values():
        if tariff.exempt_storage:
            settled |= study.parts_of(Battery).keys() & study.tree.assets_behind(tariff.node(study))
    all_read = all(np.isfinite(mw).all() for mw in readings.power_mw.values())
    return all_read and all(known[name].all() for name in settled & known.keys())
