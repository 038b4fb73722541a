"""Sets flexible demand to its most valuable power, once the batteries have run.

The value is linear between a few levels: the position, zero at a meter, and each limit. So each
level is tried, with the curtailment that would follow, and each step keeps the best one.
"""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, Ints
from wattstack.delivery.curtailment import curtail
from wattstack.delivery.imbalance_values import imbalance_values
from wattstack.delivery.site import MarginalValue, Site

# Per MWh: the planned power is kept unless another power gains more than this.
_DEVIATION_COST = 1e-3


def steer_demand(site: Site) -> None:
    # Several demands get a second pass, as the first chose while the others were still as planned.
    for _ in range(min(len(site.demands), 2)):
        for name in list(site.demands) * site.study.tree.rounds:
            options_mw = _options_mw(site, name)
            scores = np.array([_scores(site, name, taken_mw) for taken_mw in options_mw])
            site.power_mw[name] = -options_mw[_best(scores), np.arange(site.plan.steps.count)]


def _options_mw(site: Site, name: str) -> Floats:
    """A row for each power to try."""
    demand, tree, now_mw = site.demands[name], site.study.tree, -site.power_mw[name]
    excesses = [
        (value.assets, site.uncalled_power_of(value.assets) - value.level_mw)
        for value in _marginal_values(site)
        if name in value.assets
    ]
    for node in tree.upwards(tree.location[name])[:-1]:
        behind = tree.assets_behind(node)
        excesses += [(behind, site.flow_mw(node) - mw) for mw in site.limits_mw(node)]
        excesses += [
            (behind, site.uncalled_flow_mw(node) - mw) for mw in site.limits_with_room_mw(node)
        ]
    options_mw = [now_mw, now_mw * 0 + demand.min_mw, now_mw * 0 + demand.max_mw]
    for cut_mw in _likely_cuts_mw(site, name):
        for assets, excess_mw in excesses:
            cut_here_mw = sum(mw for asset, mw in cut_mw.items() if asset in assets)
            options_mw.append(now_mw + excess_mw - cut_here_mw)
    running_mw = np.unique(np.clip(options_mw, demand.min_mw, demand.max_mw), axis=0)
    if called := site.called_assets.get(name):
        running_mw = np.vstack([running_mw, -np.clip(-running_mw, *called.ready_mw)])
    return np.vstack([running_mw, now_mw * 0])


def _likely_cuts_mw(site: Site, name: str) -> list[dict[str, Floats]]:
    """By renewable: no curtailment, all of it, and what would follow at either end of its range."""
    cuts_mw = [{}, {asset: site.power_mw[asset] for asset in site.curtailable}]
    for taken_mw in (0.0, site.demands[name].max_mw) if site.curtailable else ():
        tried = _tried(site, name, np.full(site.plan.steps.count, taken_mw))
        cuts_mw.append({a: site.power_mw[a] - tried.power_mw[a] for a in site.curtailable})
    return cuts_mw


def _tried(site: Site, name: str, taken_mw: Floats) -> Site:
    tried = replace(site, power_mw=site.power_mw | {name: -taken_mw})
    curtail(tried)
    return tried


def _marginal_values(site: Site) -> list[MarginalValue]:
    return [*site.marginal_values, *imbalance_values(site)]


def _scores(site: Site, name: str, taken_mw: Floats) -> list[Floats]:
    """By step, the costs of taking this power, in order of priority. Lower is better."""
    demand, tried = site.demands[name], _tried(site, name, taken_mw)
    overload_mw, in_headroom_mw = np.zeros((2, len(taken_mw)))
    for node in site.study.connections:
        overload_mw += _outside_mw(tried.flow_mw(node), *tried.limits_mw(node))
        in_headroom_mw += _outside_mw(
            tried.uncalled_flow_mw(node), *tried.limits_with_room_mw(node)
        )
    if called := site.called_assets.get(name):
        in_headroom_mw += _outside_mw(-taken_mw, *called.ready_mw) * called.held_mw.any(axis=0)
    value = demand.value_per_mwh * taken_mw + sum(
        v.of(tried.uncalled_power_of(v.assets) - v.level_mw) for v in _marginal_values(site)
    )
    deviation_cost = _DEVIATION_COST * np.abs(taken_mw + site.plan.power_mw[name])
    stopped = np.where(taken_mw == 0, float(demand.must_run), 0.0)
    return [overload_mw, in_headroom_mw, stopped, deviation_cost - value]


def _outside_mw(mw: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
    return np.maximum(np.maximum(low_mw - mw, mw - high_mw), 0)


def _best(scores: Floats) -> Ints:
    """By step, the option with the lowest first score. Later scores break ties."""
    best_so_far = np.ones(scores[:, 0].shape, dtype=bool)
    for score in scores.swapaxes(0, 1):
        score = np.where(best_so_far, score, np.inf)
        best_so_far = score <= score.min(axis=0) + TOLERANCE / 10
    return np.asarray(score.argmin(axis=0))
