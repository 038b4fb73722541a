"""The `redispatch` policy: before each step, the rest of the day is solved again.

The coming step has its actual weather, load and orders, and later ones those of the plan.
"""

import numpy as np

from wattstack.delivery.follow_plan import Follower
from wattstack.delivery.leeway import Leeway
from wattstack.delivery.policy import POLICIES, Policy
from wattstack.delivery.site import Site, Worth
from wattstack.optimizers.rest_of_day import Layout, Physics, rest_of_day
from wattstack.study.arrays import TOLERANCE, Floats
from wattstack.study.battery import carried_over_mwh
from wattstack.study.imbalance import Imbalance
from wattstack.study.parts import PORTFOLIO
from wattstack.study.records import state_key
from wattstack.study.values import Key, Outlook


class Redispatch(Policy):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._count = site.plan.steps.count
        self._leeways = {name: Leeway(site, name) for name in site.storages}
        self._resting = {
            n: Follower(site, n) for n, s in site.storages.items() if not s.battery.trade
        }
        self._moving = [*site.storages, *site.curtailable, *site.demands]
        [(self._market, imbalance)] = site.study.parts_of(Imbalance).items()
        groups = [group for group, *_ in self._limits(site)]
        priced = [worth.assets for worth in self._worths(site)]
        self._model = rest_of_day(
            Layout(
                self._count,
                site.plan.steps.step_hours,
                tuple(self._physics(name) for name in site.storages),
                (*site.curtailable, *site.demands),
                tuple(map(self._moving_of, groups)),
                tuple(map(self._moving_of, priced)),
                imbalance.price_slope_per_mw,
            )
        )
        # A row each for what is so, and for what the plan expected.
        now, later = self._numbers(site), self._numbers(site.as_planned())
        self._keys = list(now)
        self._now, self._later = (np.array(list(each.values())) for each in (now, later))
        self._idle = np.array([_idle_value(name) for _, name in self._keys])

    def _physics(self, name: str) -> Physics:
        storage = self.site.storages[name]
        battery = storage.battery
        efficiencies = battery.efficiency_in, battery.efficiency_out
        kept_share = battery.kept_share(storage.hours)
        return Physics(name, *efficiencies, kept_share, battery.wear_cost_per_mwh)

    def _moving_of(self, assets: list[str]) -> tuple[str, ...]:
        return tuple(name for name in assets if name in self._moving)

    def _limits(self, site: Site) -> list[tuple[list[str], Floats, Floats]]:
        """Groups of assets, and the least and the most net power of each."""
        study, zeros = site.study, np.zeros(self._count)
        limits = [
            (study.tree.assets_behind(node), *site.limits_with_room_mw(node))
            for node, connection in study.connections.items()
            if connection.limited
        ]
        own = [name for name, storage in site.storages.items() if not storage.battery.grid_charging]
        for node in dict.fromkeys(study.tree.location[name] for name in own):
            group = [n for n in study.tree.assets_behind(node) if n in own or n in site.renewables]
            limits.append((group, zeros, zeros + np.inf))
        return limits

    def _worths(self, site: Site) -> list[Worth]:
        """Imbalance comes first. Its prices are filled in step by step."""
        zeros = np.zeros(self._count)
        imbalance = Worth(list(site.study.assets), site.uncalled_position_mw(), zeros, zeros)
        return [imbalance, *(worth for worth in site.worths if self._moving_of(worth.assets))]

    def _numbers(self, site: Site) -> dict[Key, Floats]:
        """All that has a value in each step."""
        numbers: dict[Key, Floats] = {}
        zeros, last = np.zeros(self._count), np.arange(self._count) == self._count - 1

        def put(owner: str | int, **values: Floats) -> None:
            numbers.update({(str(owner), name): by_step for name, by_step in values.items()})

        def given_mw(assets: list[str]) -> Floats:
            return site.power_of([name for name in assets if name not in self._moving])

        for name, leeway in self._leeways.items():
            storage, planned_mwh = site.storages[name], site.plan.soc_mwh[name]
            span_mw = storage.battery.max_charge_mw + storage.battery.max_discharge_mw
            put(name, schedule_mw=leeway.schedule_mw, call_mw=storage.expected_call_mw)
            put(name, rating_mw=zeros + 2 * span_mw + np.abs(leeway.schedule_mw))
            put(name, low_mwh=leeway.low_mwh, high_mwh=leeway.high_mwh)
            put(name, low_end_mwh=np.where(last, planned_mwh, -np.inf))
            put(name, high_end_mwh=np.where(last, planned_mwh, np.inf))
            if name in self._resting:
                put(name, low_mw=leeway.schedule_mw, high_mw=leeway.schedule_mw)
            else:
                put(name, low_mw=leeway.low_mw, high_mw=leeway.high_mw)
        for name in site.curtailable:
            put(name, low_mw=zeros, high_mw=site.power_mw[name], worth=zeros + TOLERANCE)
        for name, demand in site.demands.items():
            put(name, low_mw=site.power_mw[name], high_mw=zeros, worth=-demand.worth)
        for k, (group, low_mw, high_mw) in enumerate(self._limits(site)):
            put(k, low_limit_mw=low_mw - given_mw(group), high_limit_mw=high_mw - given_mw(group))
        most_mw = 1 + sum(
            numbers.get((name, "rating_mw"), np.abs(site.power_mw[name])) for name in self._moving
        )
        for k, worth in enumerate(self._worths(site)):
            level_mw = worth.level_mw - given_mw(worth.assets)
            put(k, level_mw=level_mw, reach_mw=most_mw + np.abs(level_mw))
            put(k, above=worth.above, below=worth.below)
        return numbers

    def wanted_mw(self, step: int) -> list[float]:
        site, left = self.site, self._count - step
        table = np.repeat(self._idle[:, np.newaxis], self._count, axis=1)
        table[:, :left], table[:, 0] = self._later[:, step:], self._now[:, step]
        numbers = dict(zip(self._keys, table, strict=True))
        for side, expected in (("above", "expected_long"), ("below", "expected_short")):
            numbers["0", side][:left] = site.actual[self._market, expected][step, step:]
        for name, storage in site.storages.items():
            if name in self._resting:
                range_mw = (self._resting[name].wanted_mw(step),) * 2
            else:
                range_mw = self._leeways[name].range_mw(step)
            numbers[name, "low_mw"][0], numbers[name, "high_mw"][0] = range_mw
            numbers[name, "start_mwh"] = np.array([storage.soc_mwh])
            numbers[name, "low_spent_mwh"] = np.array([-np.inf])
            numbers[name, "high_spent_mwh"] = np.array([self._unspent_mwh(name, step)])
        wanted_mw = self._model.first_mw(Outlook(site.plan.steps, numbers, {}, np.ones(1), {}))
        # The solver's dust is no decision.
        planned_mw = np.array([leeway.schedule_mw[step] for leeway in self._leeways.values()])
        return list(np.where(np.abs(wanted_mw - planned_mw) < TOLERANCE, planned_mw, wanted_mw))

    def _unspent_mwh(self, name: str, step: int) -> float:
        """Of its cycle limit, before a step. It accrues as in the plan, but is spent as done."""
        storage = self.site.storages[name]
        if (daily_mwh := storage.battery.daily_allowance_mwh) is None:
            return np.inf
        spent_mw = np.maximum(storage.base_mw + storage.expected_call_mw, 0)[:step]
        carried_mwh = self.site.state.get(state_key(name, "unspent_mwh"), 0.0)
        return max(0.0, daily_mwh + carried_mwh - float(spent_mw.sum()) * storage.hours)

    def _deliberate_mw(self) -> Floats:
        """The batteries' moves, less the part that only made up for a surprise elsewhere."""
        site, zeros = self.site, np.zeros(self._count)
        traders = [name for name in site.storages if name not in self._resting]
        moved_mw = sum((site.storages[n].base_mw - site.schedule_mw(n) for n in traders), zeros)
        surprise_mw = sum(
            site.left_alone_mw(name) - site.plan.power_mw[name]
            for name in site.study.assets
            if name not in site.storages
        )
        # A surplus worth less than nothing is curtailed, and so needs no making up for.
        unwanted = site.plan.setpoints.get((PORTFOLIO, "surplus_price"), zeros) < 0
        surprise_mw = np.where(unwanted, np.minimum(surprise_mw, 0), surprise_mw)
        return np.clip(moved_mw + surprise_mw, np.minimum(moved_mw, 0), np.maximum(moved_mw, 0))

    def finish(self) -> None:
        site = self.site
        site.deliberate_mw = self._deliberate_mw()
        for name, storage in site.storages.items():
            if storage.battery.cycles_per_week is not None:
                unspent_mwh = carried_over_mwh(
                    self._unspent_mwh(name, self._count), site.plan.steps.day
                )
                site.end_state[state_key(name, "unspent_mwh")] = unspent_mwh


def _idle_value(name: str) -> float:
    """Past the day's end nothing moves, and nothing is bounded."""
    if name in ("low_mw", "high_mw") or not name.startswith(("low_", "high_")):
        return 0.0
    return -np.inf if name.startswith("low_") else np.inf


POLICIES["redispatch"] = Redispatch
