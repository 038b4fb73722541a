"""Lets wind, solar and flexible demand follow reserve calls, on top of their set points."""

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, on_common_samples, ratio, tidy
from wattstack.core.records import Delivery
from wattstack.delivery.site import CalledAsset, Site


def hold(site: Site, name: str, held_mw: Floats, connection_mw: Floats, call_mw: Floats) -> None:
    """Add one reserve's share, with a row for each direction, and its call in samples."""
    if name not in site.called_assets:
        least_mw, most_mw = site.span_of([name])
        if demand := site.demands.get(name):
            most_mw = most_mw - demand.min_mw
        held, room, lacking, missed = np.zeros((4, 2, len(most_mw)))
        calls = np.zeros((2, len(most_mw), 1))
        site.called_assets[name] = CalledAsset(
            least_mw, most_mw, held, room, calls, lacking, missed
        )
    asset = site.called_assets[name]
    asset.held_mw += held_mw
    asset.connection_mw += connection_mw
    asset.calls_mw = np.add(*on_common_samples(asset.calls_mw, np.maximum([call_mw, -call_mw], 0)))
    if name in site.curtailable:
        site.power_mw[name] = asset.ready_mw[1]


def follow_calls(site: Site) -> None:
    """Move each asset by its calls, as far as its own range and its connections allow."""
    tree = site.study.tree
    for name, asset in site.called_assets.items():
        power_mw = site.power_mw[name]
        room_mw = np.array([asset.most_mw - power_mw, power_mw - asset.least_mw])
        # Flexible demand that is off lies outside its range.
        room_mw = np.maximum(room_mw, 0) * (room_mw > -TOLERANCE).all(axis=0)
        lacking_mw = asset.held_mw - room_mw
        asset.lacking_share = ratio(np.where(lacking_mw > TOLERANCE, lacking_mw, 0), asset.held_mw)
        for node in tree.upwards(tree.location[name])[:-1]:
            (low_mw, high_mw), net_mw = site.limits_mw(node), site.flow_mw(node)
            free_mw = np.maximum([high_mw - net_mw, net_mw - low_mw], 0)
            room_mw = np.minimum(room_mw, free_mw * tree.efficiency(name, node))
        called_mw = asset.calls_mw.mean(axis=2)
        moved_mw = np.minimum(asset.calls_mw, room_mw[..., np.newaxis]).mean(axis=2)
        missed_mw = called_mw - moved_mw
        asset.missed_share = ratio(np.where(missed_mw > TOLERANCE / 100, missed_mw, 0), called_mw)
        site.power_mw[name] = power_mw + moved_mw[0] - moved_mw[1]


def report_calls(site: Site, delivery: Delivery) -> None:
    for name, asset in site.called_assets.items():
        called_mwh = asset.calls_mw.mean(axis=2) * delivery.steps.step_hours
        missed_mwh, own = asset.missed_share * called_mwh, delivery.assets[name]
        own.reserve_mwh = tidy(np.subtract(*(called_mwh - missed_mwh)))
        own.reserve_shortfall_mwh = missed_mwh.sum(axis=0)
