"""Curtails renewables for export limits and for prices, once the batteries have run."""

import numpy as np

from wattstack.delivery.site import Site
from wattstack.study.arrays import Floats, ratio
from wattstack.study.parts import PORTFOLIO


def curtail(site: Site) -> None:
    if not site.curtailable:
        return
    for node in site.study.tree.leaves_first:
        if node == PORTFOLIO:
            most_mw = site.plan.setpoints.get((PORTFOLIO, "curtail_above_mw"), np.nan)
            excess_mw = np.nan_to_num(_net_mw(site, node)[1] - most_mw)
        elif site.study.connections[node].export_mw is not None:
            metered_mw, uncalled_mw = _net_mw(site, node)
            excess_mw = np.maximum(
                metered_mw - site.limits_mw(node)[1],
                uncalled_mw - site.limits_with_room_mw(node)[1],
            )
        else:
            continue
        # What exceeds the plan goes first, so that with no surprise each asset does as planned.
        for spare_planned in (True, False):
            if excess_mw.max() > 1e-9:
                for name, cut_mw in _cuts(site, node, excess_mw, spare_planned).items():
                    site.power_mw[name] = site.power_mw[name] - cut_mw
                    excess_mw = excess_mw - cut_mw


def _net_mw(site: Site, node: str) -> tuple[Floats, Floats]:
    """With reserve calls, and without: curtailing for price must not undo a call."""
    behind = site.study.tree.assets_behind(node)
    metered_mw = site.power_of(behind)
    base_mw = sum(storage.base_mw for storage in site.storages_behind(node))
    others_mw = site.power_of([name for name in behind if name not in site.storages])
    return metered_mw, others_mw + base_mw


def _cuts(site: Site, node: str, most_mw: Floats, spare_planned: bool) -> dict[str, Floats]:
    """Share a cut over the renewables behind a node, by what each can give up."""
    tree = site.study.tree
    cuts = {
        name: np.maximum(site.power_mw[name] - spare_planned * site.plan.power_mw[name], 0)
        for name in tree.assets_at(node)
        if name in site.curtailable
    }
    for child in tree.children(node):
        cuts |= _cuts(site, child, np.full(len(most_mw), np.inf), spare_planned)
    if not cuts:
        return cuts
    allowed_mw = np.maximum(np.minimum(most_mw, _dispensable_mw(site, node)), 0)
    share = np.minimum(ratio(allowed_mw, sum(cuts.values(), np.zeros(len(most_mw)))), 1)
    return {name: share * mw for name, mw in cuts.items()}


def _dispensable_mw(site: Site, node: str) -> Floats:
    """What is needed neither for the import limit nor by batteries without grid charging."""
    tree, spare_mw = site.study.tree, np.full(site.plan.steps.count, np.inf)
    if node != PORTFOLIO and site.study.connections[node].import_mw is not None:
        metered_mw, uncalled_mw = _net_mw(site, node)
        spare_mw = np.minimum(
            metered_mw - site.limits_mw(node)[0], uncalled_mw - site.limits_with_room_mw(node)[0]
        )
    at_node = [site.storages[name] for name in tree.assets_at(node) if name in site.storages]
    if any(not storage.battery.grid_charging for storage in at_node):
        own = [s for s in site.storages_behind(node) if not s.battery.grid_charging]
        charging_mw = sum(np.maximum(-storage.base_mw, 0) for storage in own)
        spare_mw = np.minimum(spare_mw, site.renewable_mw(node) - charging_mw)
    return spare_mw
