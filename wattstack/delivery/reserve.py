"""A reserve in delivery: each battery is called for its share of the bid · curve(frequency)."""

import numpy as np

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart
from wattstack.study.arrays import TOLERANCE, Floats, ratio
from wattstack.study.records import Calls, Delivery
from wattstack.study.reserve import NOMINAL_HZ, Reserve, held_key


@DELIVERY_PARTS.handles(Reserve)
class ReserveDelivery(DeliveryPart[Reserve]):
    def prepare(self) -> None:
        site, reserve, steps = self.site, self.settings, self.site.plan.steps
        self.price = reserve.block_prices(site.actual[self.name, "price"], steps)
        # The price in the bid, not in the settings: those may have changed since the gate.
        asked = np.nan_to_num(site.plan.bids[self.name].price_by_step(steps), nan=-np.inf)
        self.taken = (self.price >= asked - 1e-9) | reserve.awarded(self.name, site.actual)
        self.frequency_hz = site.actual.get(self.name, "frequency", NOMINAL_HZ).reshape(
            steps.count, -1
        )
        response = np.nan_to_num(reserve.response(self.frequency_hz))
        self.called_mwh: dict[str, Floats] = {}
        self.unavailable_mw = np.zeros(steps.count)
        for battery, storage in site.storages.items():
            held_mw = site.plan.setpoints.get((battery, held_key(self.name)), 0.0) * self.taken
            rating_mw = reserve.rating_mw(storage.battery) * site.actual[battery, "availability"]
            self.unavailable_mw += np.where(held_mw > rating_mw + TOLERANCE, held_mw - rating_mw, 0)
            for held in (storage.up, storage.down):
                held.bid_mw += held_mw
                held.connection_mw += reserve.connection_room_per_mw * held_mw
            storage.add_call(held_mw[:, np.newaxis] * response)
            self.called_mwh[battery] = held_mw * np.abs(response).mean(axis=1) * steps.step_hours
            storage.called_mwh += self.called_mwh[battery]

    def report(self, delivery: Delivery) -> None:
        steps, bids = delivery.steps, self.site.plan.bids[self.name]
        called_mwh, missed_mwh = np.zeros(steps.count), np.zeros(steps.count)
        for battery, own_mwh in self.called_mwh.items():
            # A battery that serves several reserves fails each in proportion to its call.
            share = ratio(own_mwh, self.site.storages[battery].called_mwh)
            missed_mwh += share * delivery.assets[battery]["reserve_shortfall_mwh"]
            called_mwh += own_mwh
        held_mw = np.maximum(bids.mw_by_step(steps) * self.taken - self.unavailable_mw, 0)
        delivery.calls[self.name] = Calls(held_mw, called_mwh, missed_mwh)
        no_auction = np.isnan(self.price[bids.first_step])
        delivery.counts[self.name, "blocks_without_auction"] = float(no_auction.sum())
        if self.settings.frequency is not None:
            unknown = np.isnan(self.frequency_hz).mean(axis=1).sum()
            delivery.counts[self.name, "hours_without_frequency"] = unknown * steps.step_hours
