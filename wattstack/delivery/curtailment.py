"""Curtails renewables for export limits and for prices, once the batteries have run."""

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.instructions import ImbalanceValue
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.imbalance_values import bid_share_value, position_value, sold_by_share_mw
from wattstack.delivery.site import MarginalValue, Site


def curtail(site: Site) -> dict[str, Floats]:
    """Curtail in place. Returns, by connection, the power curtailed for its own export limit."""
    if not site.curtailable:
        return {}
    tree = site.study.tree
    clipped_mw = {
        node: np.add.reduce([_curtail_for_limit(site, node) for _ in range(tree.rounds)])
        for node in tree.leaves_first
        if node != PORTFOLIO
        and site.study.connections[node].export_mw is not None
        and set(site.curtailable) & set(tree.assets_behind(node))
    }
    position = position_value(site)
    for _ in range(tree.rounds):
        _curtail_for_prices(site, position)
    return clipped_mw


def _spared_mw(site: Site, *, for_limit: bool) -> list[dict[str, Floats]]:
    """By renewable, the output that each round of curtailing leaves alone.

    Output above the plan goes first, so that without forecast errors assets follow the plan. What
    a downward reserve needs goes last, and only for a connection's limit.
    """
    held_mw = {name: asset.ready_mw[0] for name, asset in site.called_assets.items()}
    planned_mw = {
        n: np.maximum(site.plan.power_mw[n], held_mw.get(n, 0.0)) for n in site.curtailable
    }
    return [planned_mw, held_mw, {}] if for_limit and held_mw else [planned_mw, held_mw]


def _curtail_for_limit(site: Site, node: str) -> Floats:
    metered_mw, uncalled_mw = _net_mw(site, node)
    excess_mw = site.study.tree.reach * np.maximum(
        metered_mw - site.limits_mw(node)[1], uncalled_mw - site.limits_with_room_mw(node)[1]
    )
    clipped_mw = np.zeros(len(excess_mw))
    for spared_mw in _spared_mw(site, for_limit=True):
        if excess_mw.max() > 1e-9:
            cuts = _cuts(site, node, set(site.curtailable), excess_mw, spared_mw)
            for name, cut_mw in cuts.items():
                site.power_mw[name] = site.power_mw[name] - cut_mw
                excess_mw, clipped_mw = excess_mw - cut_mw, clipped_mw + cut_mw
    ordered = site.caps_mw.get(node, np.inf) < site.actual[node, "export_mw"]
    return np.where(ordered, 0, clipped_mw)


def _curtail_for_prices(site: Site, position: MarginalValue | None) -> None:
    """Curtail output with a negative marginal value, in groups that share the same values."""
    groups: dict[tuple[tuple[int, ...], str | None], set[str]] = {}
    sold_mw = sold_by_share_mw(site)
    for name in site.curtailable:
        key = tuple(k for k, value in enumerate(site.marginal_values) if name in value.assets)
        groups.setdefault((key, name if name in sold_mw else None), set()).add(name)
    for spared_mw in _spared_mw(site, for_limit=False):
        for (key, by_share), members in groups.items():
            own = [site.marginal_values[k] for k in key]
            marginal_values, most_mw = (
                _with_bid_share(site, own, by_share)
                if by_share
                else _with_position(site, own, position)
            )
            if not any(((value.above < 0) | (value.below < 0)).any() for value in marginal_values):
                continue
            cuts = _cuts(site, PORTFOLIO, members, site.study.tree.reach * most_mw, spared_mw)
            possible_mw = sum(cuts.values(), np.zeros(len(most_mw)))
            if not possible_mw.any():
                continue
            share = ratio(_best_cut_mw(site, marginal_values, possible_mw), possible_mw)
            for name, cut_mw in cuts.items():
                site.power_mw[name] = site.power_mw[name] - share * cut_mw


def _with_bid_share(
    site: Site, marginal_values: list[MarginalValue], name: str
) -> tuple[list[MarginalValue], Floats]:
    """Add the marginal value of its unsold output, and return the most that may be curtailed."""
    share = bid_share_value(site, name)
    least_mw = np.minimum(share.level_mw, site.plan.power_mw[name])
    return [*marginal_values, share], site.power_mw[name] - least_mw


def _with_position(
    site: Site, marginal_values: list[MarginalValue], position: MarginalValue | None
) -> tuple[list[MarginalValue], Floats]:
    """Add the marginal value of imbalance, and return the most that may be curtailed for it.

    Output is curtailed down to the position. If the plan expected a negative price for a shortage
    too, output is curtailed to the planned level.
    """
    if position is None:
        return marginal_values, np.full(site.plan.steps.count, np.inf)
    shortage_paid = position.below + sum(np.minimum(v.above, v.below) for v in marginal_values) < 0
    planned = site.plan.instructions.get(PORTFOLIO, ImbalanceValue)
    least_mw = position.level_mw - shortage_paid * planned.shortage_mw
    return [*marginal_values, position], site.uncalled_power_of(position.assets) - least_mw


def _best_cut_mw(site: Site, marginal_values: list[MarginalValue], possible_mw: Floats) -> Floats:
    """The value is piecewise linear, so the best cut is none, all, or one that meets a level."""
    excesses_mw = [
        site.uncalled_power_of(value.assets) - value.level_mw for value in marginal_values
    ]
    closing_mw = [site.study.tree.reach * mw for mw in excesses_mw]
    cuts_mw = np.sort(np.clip([0 * possible_mw, possible_mw, *closing_mw], 0, possible_mw), axis=0)
    total = sum(v.of(mw - cuts_mw) for v, mw in zip(marginal_values, excesses_mw, strict=True))
    best = np.argmax(total - 1e-7 * cuts_mw, axis=0)
    best_mw: Floats = cuts_mw[best, np.arange(len(possible_mw))]
    return best_mw


def _net_mw(site: Site, node: str) -> tuple[Floats, Floats]:
    """The net power behind a node, with reserve calls and without them."""
    return site.flow_mw(node), site.uncalled_flow_mw(node)


def _cuts(
    site: Site, node: str, members: set[str], most_mw: Floats, spared_mw: dict[str, Floats]
) -> dict[str, Floats]:
    """Share a cut over the members behind a node, in proportion to what each can give up."""
    tree = site.study.tree
    cuts = {
        name: np.maximum(site.power_mw[name] - spared_mw.get(name, 0.0), 0)
        for name in tree.assets_at(node)
        if name in members
    }
    for child in tree.children(node):
        cuts |= _cuts(site, child, members, np.full(len(most_mw), np.inf), spared_mw)
    if not any(mw.any() for mw in cuts.values()):
        return cuts
    allowed_mw = np.maximum(np.minimum(most_mw, _curtailable_mw(site, node)), 0)
    share = np.minimum(ratio(allowed_mw, sum(cuts.values(), np.zeros(len(most_mw)))), 1)
    return {name: share * mw for name, mw in cuts.items()}


def _curtailable_mw(site: Site, node: str) -> Floats:
    """The output that neither the import limit nor batteries without grid charging need."""
    tree, spare_mw = site.study.tree, np.full(site.plan.steps.count, np.inf)
    if node != PORTFOLIO and site.study.connections[node].import_mw is not None:
        metered_mw, uncalled_mw = _net_mw(site, node)
        spare_mw = tree.reach * np.minimum(
            metered_mw - site.limits_mw(node)[0], uncalled_mw - site.limits_with_room_mw(node)[0]
        )
    at_node = [site.batteries[name] for name in tree.assets_at(node) if name in site.batteries]
    if any(not simulated.settings.grid_charging for simulated in at_node):
        own = [s for s in site.batteries_behind(node) if not s.settings.grid_charging]
        charging_mw = sum(np.maximum(-simulated.base_mw, 0) for simulated in own)
        spare_mw = np.minimum(spare_mw, site.renewable_mw(node) - charging_mw)
    return spare_mw
