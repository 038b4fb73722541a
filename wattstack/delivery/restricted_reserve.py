"""The reserve for which a flexible connection's restriction leaves no room."""

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, ratio
from wattstack.core.records import Delivery
from wattstack.delivery.site import Site
from wattstack.study.connections.flexible import RESTRICTED
from wattstack.study.markets.reserve.activation import DOWN, UP

_LIMITS = {UP: "export_mw", DOWN: "import_mw"}


def blocked_share(site: Site, delivery: Delivery, asset: str, ways: tuple[int, ...]) -> Floats:
    """The share of an asset's reserve whose full call would not get through, called or not.

    All that hold reserve behind a restricted connection lose the same share.
    """
    tree, share = site.study.tree, np.zeros(delivery.steps.count)
    for node in tree.upwards(tree.location[asset]):
        for way in ways:
            if (node, _LIMITS[way]) in site.study.restrictions:
                share = np.maximum(share, _lacking_share(site, delivery, node, way))
    return share


def _lacking_share(site: Site, delivery: Delivery, node: str, way: int) -> Floats:
    """(room needed − room between the flow without calls and the limit) / room needed."""
    behind, limit = site.study.tree.assets_behind(node), _LIMITS[way]
    needed_mw, hours = np.zeros(delivery.steps.count), delivery.steps.step_hours
    for name in behind:
        if battery := site.batteries.get(name):
            needed_mw += (battery.up if way == UP else battery.down).connection_mw
        elif called := site.called_assets.get(name):
            needed_mw += called.connection_mw[0 if way == UP else 1]
    uncalled_mw = site.study.tree.net_mw(
        {name: own.power_mw - own.reserve_mwh / hours for name, own in delivery.assets.items()},
        node,
    )
    lacking_mw = needed_mw - np.maximum(site.actual[node, limit] - way * uncalled_mw, 0)
    counted = (site.actual[node, RESTRICTED[limit]] > 0) & (lacking_mw > 10 * TOLERANCE)
    return ratio(np.where(counted, lacking_mw, 0), needed_mw)
