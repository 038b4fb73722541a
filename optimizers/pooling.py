"""Plans interchangeable batteries as one, and gives each its share of the result.

Batteries are interchangeable when they differ in size alone, start equally full, and no limit or
meter lies between them. The pool's LP is then exactly theirs. What it cannot do is charge one
while discharging another, so the planner keeps a pooled plan only if it is proven within the gap
of that LP.
"""

from dataclasses import dataclass, replace

from wattstack.optimizers.assembly import watched_nodes
from wattstack.study.arrays import tidy
from wattstack.study.battery import Battery
from wattstack.study.costs import AssetValuation
from wattstack.study.model import Study
from wattstack.study.records import Plan, State, state_key
from wattstack.study.reserve import Reserve
from wattstack.study.values import Outlook

_SIZES = ("power_mw", "charge_mw", "discharge_mw", "energy_mwh", "rating_mva")

Groups = tuple[tuple[str, ...], ...]


def interchangeable(study: Study, outlook: Outlook, state: State) -> Groups:
    """The groups of two or more."""
    batteries = study.parts_of(Battery)
    # A robust reserve binds only the batteries that hold it, and a pool would be bound as a whole.
    if len(batteries) < 2 or any(reserve.robust for reserve in study.parts_of(Reserve).values()):
        return ()
    watched, groups = watched_nodes(study, outlook), dict[str, list[str]]()
    for name, battery in batteries.items():
        node = next(n for n in study.tree.upwards(study.tree.location[name]) if n in watched)
        others = {"at", *_SIZES, *battery.roles(), *AssetValuation.model_fields}
        sizes = {"in": battery.max_charge_mw, "out": battery.max_discharge_mw, **_own(state, name)}
        sizes["inverter"] = battery.rating_mva or 0.0
        traits = (
            node,
            battery.model_dump(exclude=others),
            {key: round(size / battery.energy_mwh, 7) for key, size in sizes.items()},
            {key[1]: a.tobytes() for key, a in outlook.arrays.items() if key[0] == name},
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
            sizes = {key: getattr(first, key) for key in _SIZES}
            scale = total_mwh / first.energy_mwh
            assets[names[0]] = first.model_copy(
                update={k: v and v * scale for k, v in sizes.items()}
            )
            for name in names[1:]:
                del assets[name]
        return cls(study.with_changes(assets=assets), shares)

    def joined(self, state: State) -> State:
        """All that a battery carries is energy, which adds up."""
        joined = dict(state)
        for pool, members in self.shares.items():
            for key in _own(state, pool):
                joined[state_key(pool, key)] = sum(state[state_key(m, key)] for m in members)
        return joined

    def split(self, pooled: Plan) -> Plan:
        plan = replace(
            pooled,
            power_mw=dict(pooled.power_mw),
            soc_mwh=dict(pooled.soc_mwh),
            setpoints=dict(pooled.setpoints),
            end_state=dict(pooled.end_state),
        )
        for pool, members in self.shares.items():
            for name, share in members.items():
                plan.power_mw[name] = tidy(share * pooled.power_mw[pool])
                plan.soc_mwh[name] = tidy(share * pooled.soc_mwh[pool])
                for (scope, key), values in pooled.setpoints.items():
                    if scope == pool:
                        plan.setpoints[name, key] = tidy(share * values)
                for key, mwh in _own(pooled.end_state, pool).items():
                    plan.end_state[state_key(name, key)] = round(share * mwh, 9)
        return plan


def _own(state: State, name: str) -> dict[str, float]:
    prefix = state_key(name, "")
    return {k.removeprefix(prefix): v for k, v in sorted(state.items()) if k.startswith(prefix)}
