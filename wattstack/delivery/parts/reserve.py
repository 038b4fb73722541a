"""A reserve in delivery: an asset's call = its share of the accepted bid · the response per MW."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, ratio
from wattstack.core.records import Calls, Delivery
from wattstack.delivery.asset_calls import hold
from wattstack.delivery.restricted_reserve import blocked_share
from wattstack.delivery.site import DeliveryPart
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.holders import energy_bid, expected_calls, holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.response import Response, response, unpriced_share
from wattstack.study.markets.traded import LARGE_TRADE_SHARE


class TriggerState(NamedTuple):
    """How long a triggered call still lasts at the end of a day."""

    hold_left_seconds: float = 0.0


class ReserveDelivery(DeliveryPart[Reserve]):
    def prepare(self) -> None:
        site, reserve, steps = self.site, self.settings, self.site.plan.steps
        self.price = reserve.block_prices(site.actual[self.name, reserve.clearing_setting], steps)
        # The price in the bid, not in the settings: those may have changed since the gate.
        self.bids = site.plan.after_awards(self.name)
        self.taken = self.bids.accepted(self.price, steps) | reserve.awarded(self.name, site.actual)
        self.unbid = self._response() if reserve.has_call_data else None
        self.called_mwh: dict[str, Floats] = {}
        self.held_mw = site.held_mw.setdefault(self.name, {})
        for asset in holders(reserve, site.study):
            held_mw = self.held_mw[asset] = site.plan.share_mw(self.name, asset) * self.taken
            own = self.unbid if reserve.energy_bid is None else self._response(asset)
            each_way = own.each_way if own else np.vstack(reserve.stated_calls[:2])
            self.called_mwh[asset] = held_mw * (each_way * steps.step_hours)
            call_mw = held_mw[:, np.newaxis] * (own.call if own else np.subtract(*each_way))
            if asset in site.batteries:
                self._hold_in_battery(asset, call_mw)
            else:
                held_mw = np.array([[UP in reserve.ways], [DOWN in reserve.ways]]) * held_mw
                hold(site, asset, held_mw, reserve.connection_room_per_mw * held_mw, call_mw)

    def _response(self, asset: str = "") -> Response:
        site = self.site
        bid = energy_bid(self.name, asset, site.plan.instructions)
        left_seconds = site.state.get(self.name, TriggerState).hold_left_seconds
        return response(self.name, self.settings, site.actual, bid, left_seconds)

    def _hold_in_battery(self, battery: str, call_mw: Floats) -> None:
        site, reserve, steps = self.site, self.settings, self.site.plan.steps
        simulated, held_mw = site.batteries[battery], self.held_mw[battery]
        before = reserve.steps_before_opposite(steps)
        for way, held in ((UP, simulated.up), (DOWN, simulated.down)):
            if way in reserve.ways:
                held.bid_mw += held_mw
                held.connection_mw += reserve.connection_room_per_mw * held_mw
                held.energy_mwh += reserve.energy_reserve_hours * held_mw
            held.power_mw += reserve.free_power_by_step(way, before, steps.count) * held_mw
        simulated.robust_mw += reserve.robust * held_mw
        simulated.called_mwh += self.called_mwh[battery]
        up, down, _ = expected_calls(self.name, reserve, battery, site.plan.instructions)
        simulated.planned_call_mw += (up - down) * site.plan.share_mw(self.name, battery)
        simulated.expect_calls(up * held_mw, down * held_mw)
        if reserve.frequency is not None:
            simulated.add_call(call_mw)
        elif reserve.has_call_data:
            simulated.add_activation(call_mw)
        elif reserve.expects_calls:
            simulated.add_steady_call(up * held_mw, down * held_mw)

    def report(self, delivery: Delivery) -> None:
        steps = delivery.steps
        called_mwh, missed_mwh = np.zeros((2, 2, steps.count))
        held_mw = self.bids.mw_by_step(steps) * self.taken
        for asset, own_mwh in self.called_mwh.items():
            missed_mwh += self._missed_mwh(asset, delivery)
            called_mwh += own_mwh
        unavailable_mw = (
            np.maximum(
                self._unavailable_mw(asset),
                own_mw * blocked_share(self.site, delivery, asset, self.settings.ways),
            )
            for asset, own_mw in self.held_mw.items()
        )
        held_mw = np.maximum(held_mw - sum(unavailable_mw), 0)
        delivery.calls[self.name] = Calls(
            held_mw, called_mwh.sum(axis=0), missed_mwh.sum(axis=0), *(called_mwh - missed_mwh)
        )
        self._count(delivery)
        if self.unbid and self.settings.trigger_hz is not None:
            delivery.end_state.put(self.name, TriggerState(round(self.unbid.hold_left_seconds, 6)))

    def _missed_mwh(self, asset: str, delivery: Delivery) -> Floats:
        """An asset that serves several reserves fails each in proportion to its call."""
        own_mwh, delivered = self.called_mwh[asset], delivery.assets[asset]
        if called := self.site.called_assets.get(asset):
            return own_mwh * called.missed_share
        all_mwh = self.site.batteries[asset].called_mwh
        # Their sum and their difference give what was missed upwards and downwards.
        net_mwh = all_mwh[0] - all_mwh[1] - delivered.reserve_mwh
        each_way_mwh = delivered.reserve_shortfall_mwh + np.array([net_mwh, -net_mwh])
        return np.asarray(ratio(own_mwh, all_mwh) * (np.maximum(each_way_mwh, 0) / 2))

    def _unavailable_mw(self, asset: str) -> Floats:
        site, reserve, held_mw = self.site, self.settings, self.held_mw[asset]
        if called := site.called_assets.get(asset):
            served = [UP in reserve.ways, DOWN in reserve.ways]
            return np.asarray(held_mw * called.lacking_share[served].max(axis=0))
        rating_mw = reserve.rating_mw(site.study.assets[asset]) * site.actual[asset, "availability"]
        return np.where(held_mw > rating_mw + TOLERANCE, held_mw - rating_mw, 0)

    def _count(self, delivery: Delivery) -> None:
        name, reserve, steps, actual = self.name, self.settings, delivery.steps, self.site.actual
        no_auction = (np.isnan(self.price) & reserve.offered(steps))[self.bids.first_step]
        delivery.counts[name, "blocks_without_auction"] = float(no_auction.sum())
        for setting in ("frequency", "activation"):
            if getattr(reserve, setting) is not None:
                unknown = np.isnan(actual[name, setting]).mean() * steps.count
                delivery.counts[name, f"hours_without_{setting}"] = unknown * steps.step_hours
        if reserve.in_merit_order and (share := unpriced_share(name, reserve, actual)):
            delivery.counts[name, "hours_without_energy_price"] = (
                share * steps.count * steps.step_hours
            )
        if reserve.pays_as_bid:
            lost = (self.bids.mw_by_step(steps) > 0) & ~self.taken & np.isfinite(self.price)
            delivery.counts[name, "lost_blocks"] = float(lost[self.bids.first_step].sum())
        if reserve.cleared_mw is not None:
            most_mw = LARGE_TRADE_SHARE * actual[name, "cleared_mw"]
            if (large := delivery.calls[name].held_mw > most_mw + TOLERANCE).any():
                delivery.counts[name, "large_bid_hours"] = float(large.sum() * steps.step_hours)
