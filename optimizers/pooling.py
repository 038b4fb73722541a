"""Plans interchangeable batteries as one, and gives each its share of the result.

Batteries are interchangeable when they differ in size alone, start equally full, and no limit or
meter lies between them. The pool's LP is then exactly theirs. What it cannot do is charge one
while discharging another, so the planner keeps a pooled plan only if it is proven within the gap
of that LP.
"""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import tidy
from wattstack.core.instructions import BatteryCalls, KeptEnergy
from wattstack.core.part_records import State
from wattstack.core.records import Plan
from wattstack.optimizers.model.assembly import requested_nodes
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

Groups = tuple[tuple[str, ...], ...]


def interchangeable(study: Study, day: DayInputs) -> Groups:
    """The names of the interchangeable batteries, in groups of two or more."""
    batteries = study.parts_of(Battery)
    # A robust reserve binds only the batteries that hold it, and a pool would be bound as a whole.
    if len(batteries) < 2 or any(reserve.robust for reserve in study.parts_of(Reserve).values()):
        return ()
    # A user's constraint may tell any two batteries apart.
    if study.plan.constraints:
        return ()
    # A pool would keep one member's reserve, and not their sum.
    batteries = {name: b for name, b in batteries.items() if b.limit_reserve_mwh is None}
    nodes, groups = requested_nodes(study, day), dict[str, list[str]]()
    for name, battery in batteries.items():
        node = next(n for n in study.tree.upwards(study.tree.location[name]) if n in nodes)
        others = {"at", *battery.sizes, *battery.roles(), *AssetValuation.model_fields}
        sizes = {key: getattr(battery, key) for key in battery.sizes if key != "power_mw"}
        sizes |= {"charge_mw": battery.max_charge_mw, "discharge_mw": battery.max_discharge_mw}
        sizes |= day.state.get(name, BatteryState)._asdict()
        traits = (
            node,
            [name in holders(reserve, study) for reserve in study.parts_of(Reserve).values()],
            battery.model_dump(exclude=others),
            {key: size and round(size / battery.energy_mwh, 7) for key, size in sizes.items()},
            {key[1]: a.tobytes() for key, a in day.outlook.arrays.items() if key[0] == name},
        )
        groups.setdefault(repr(traits), []).append(name)
    return tuple(tuple(names) for names in groups.values() if len(names) > 1)


@dataclass(frozen=True)
class Pooled:
    """The study with each group as one battery, under its first member's name."""

    study: Study
    shares: dict[str, dict[str, float]]

    @classmethod
    def of(cls, study: Study, groups: Groups) -> "Pooled":
        batteries, assets, shares = study.parts_of(Battery), dict(study.assets), {}
        for names in groups:
            total_mwh = sum(batteries[name].energy_mwh for name in names)
            first = batteries[names[0]]
            shares[names[0]] = {name: batteries[name].energy_mwh / total_mwh for name in names}
            sizes = {key: getattr(first, key) for key in first.sizes}
            scale = total_mwh / first.energy_mwh
            assets[names[0]] = first.model_copy(
                update={k: v and v * scale for k, v in sizes.items()}
            )
            for name in names[1:]:
                del assets[name]
        return cls(study.with_changes(assets=assets), shares)

    def joined(self, state: State) -> State:
        """The state of the pooled study. Each pool has the sum of its members' energies."""
        joined = state.copy()
        for pool, members in self.shares.items():
            carried = zip(*(state.get(name, BatteryState) for name in members), strict=True)
            joined.put(pool, BatteryState(*(None if None in e else sum(e) for e in carried)))
        return joined

    def split(self, plan: Plan) -> Plan:
        """Replace each pool in the plan by its members. All of a battery's figures add up."""
        for pool, members in self.shares.items():
            for by_battery in (plan.power_mw, plan.soc_mwh, *plan.held_mw.values()):
                if pool in by_battery:
                    by_battery |= {n: tidy(part * by_battery[pool]) for n, part in members.items()}
            calls = plan.instructions.find(pool, BatteryCalls)
            kept = plan.instructions.find(pool, KeptEnergy)
            end = plan.end_state.get(pool, BatteryState)
            for name, share in members.items():
                if calls:
                    plan.instructions.put(name, BatteryCalls(*(tidy(share * mw) for mw in calls)))
                if kept:
                    plan.instructions.put(name, KeptEnergy(tidy(share * np.asarray(kept.kept_mwh))))
                own = (mwh and round(share * mwh, 9) for mwh in end)
                plan.end_state.put(name, BatteryState(*own))
        return plan
