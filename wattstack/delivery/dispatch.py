"""Runs the batteries through the day: the policy's set point, within limits, plus reserve calls."""

from operator import add

from wattstack.core.arrays import clip
from wattstack.delivery.as_planned import run_as_planned
from wattstack.delivery.cycles import WarrantedBattery, cycles_left
from wattstack.delivery.limits import Limits
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.site import Site
from wattstack.delivery.surplus import Surplus, loads_by_connection


def dispatch_batteries(site: Site, policy: Policy) -> None:
    if not (site.batteries or site.study.timetable.markets_on_the_day):
        return
    policy.begin_day(site)
    limits = Limits(site, keep_room=False)
    if not (policy.follows_plan and _are_left_alone(site) and run_as_planned(site, limits)):
        _run_each_step(site, policy, limits)
    for name, simulated in site.batteries.items():
        site.power_mw[name] = (
            simulated.log.discharged_mwh - simulated.log.charged_mwh
        ) / simulated.hours
        if policy.decides_on_the_day or simulated.settings.limits_real_discharge:
            site.end_state.put(name, cycles_left(name, simulated, site.plan, site.state))
    policy.finish()


def _holds_reserve(site: Site) -> bool:
    return any(s.up.bid_mw.any() or s.down.bid_mw.any() for s in site.batteries.values())


def _are_left_alone(site: Site) -> bool:
    """Whether nothing but their own range and the connections' limits can move the batteries."""
    return not (
        _holds_reserve(site)
        or any(isinstance(simulated, WarrantedBattery) for simulated in site.batteries.values())
        or _own_charging(site)
        or loads_by_connection(site.study)
    )


def _run_each_step(site: Site, policy: Policy, limits: Limits) -> None:
    batteries = list(site.batteries.values())
    members = [(k, batteries[k], site.plan.soc_mwh[name]) for k, name in enumerate(site.batteries)]
    warranted = [(k, s) for k, s in enumerate(batteries) if isinstance(s, WarrantedBattery)]
    own_charging, holds_reserve = _own_charging(site), _holds_reserve(site)
    limits_with_room = Limits(site, keep_room=True) if holds_reserve else None
    surplus = Surplus(site, limits_with_room or limits)
    calls_mw = list(zip(*(simulated.mean_call_mw for simulated in batteries), strict=True))
    whole_calls = [1.0] * len(batteries)

    for step in range(site.plan.steps.count):
        base_mw, ranges_mw = policy.wanted_mw(step), []
        for k, simulated, _ in members:
            ranges_mw.append(simulated.range_mw(step))
            base_mw[k] = clip(base_mw[k], ranges_mw[k])
        for k, limited in warranted:
            base_mw[k] = limited.within_cycle_limits(step, base_mw[k])
        free_mw = ranges_mw.copy()
        for sharing, renewable_mw in own_charging:
            _share_renewables(sharing, renewable_mw[step], base_mw, free_mw)
        if surplus.loads:
            surplus.store(step, base_mw, free_mw)
        if limits_with_room and not limits_with_room.surely_hold(step, base_mw):
            limits_with_room.fit(step, base_mw, [(min(mw, 0.0), max(mw, 0.0)) for mw in base_mw])
        if not limits.surely_hold(step, base_mw):
            limits.fit(step, base_mw, free_mw)

        shares = whole_calls
        if holds_reserve:
            called_mw = list(map(clip, map(add, base_mw, calls_mw[step]), ranges_mw))
            if not limits.surely_hold(step, called_mw):
                shares = _call_shares(limits, step, base_mw, calls_mw[step], called_mw)
        for k, simulated, planned_mwh in members:
            simulated.run(step, base_mw[k], shares[k], planned_mwh.item(step), ranges_mw[k])


def _call_shares(
    limits: Limits,
    step: int,
    base_mw: list[float],
    calls_mw: tuple[float, ...],
    wanted_mw: list[float],
) -> list[float]:
    """The share of each battery's call that the connections can carry, on the step's mean."""
    carried_mw = list(wanted_mw)
    limits.fit(
        step, carried_mw, [(min(ends), max(ends)) for ends in zip(base_mw, wanted_mw, strict=True)]
    )
    return [
        1.0 if carried == wanted or not call else clip((carried - base) / call, (0.0, 1.0))
        for carried, wanted, base, call in zip(
            carried_mw, wanted_mw, base_mw, calls_mw, strict=True
        )
    ]


def _own_charging(site: Site) -> list[tuple[list[int], list[float]]]:
    """Leaves first: the batteries without grid charging behind a node, and its renewable power."""
    tree = site.study.tree
    own = {
        name: k
        for k, (name, s) in enumerate(site.batteries.items())
        if not s.settings.grid_charging
    }
    return [
        (
            [own[name] for name in tree.assets_behind(node) if name in own],
            site.renewable_mw(node).tolist(),
        )
        for node in tree.leaves_first
        if any(tree.location[name] == node for name in own)
    ]


def _share_renewables(
    members: list[int],
    renewable_mw: float,
    base_mw: list[float],
    free_mw: list[tuple[float, float]],
) -> None:
    """Limit their charging to the renewable output, and split what is left equally among them."""
    charging_mw = sum(max(0.0, -base_mw[k]) for k in members)
    spare_mw = max(0.0, renewable_mw - charging_mw) / len(members)
    for k in members:
        if base_mw[k] < 0 and charging_mw > renewable_mw:
            base_mw[k] *= renewable_mw / charging_mw
        free_mw[k] = max(free_mw[k][0], min(base_mw[k], 0.0) - spare_mw), free_mw[k][1]
