"""A reserve in delivery: a battery's call = its share of the accepted bid · the response per MW."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, ratio
from wattstack.core.records import Calls, Delivery
from wattstack.delivery.site import DeliveryPart
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.reserve import Reserve


class TriggerState(NamedTuple):
    """How long a triggered call still lasts at the end of a day."""

    hold_left_seconds: float = 0.0


class ReserveDelivery(DeliveryPart[Reserve]):
    def prepare(self) -> None:
        site, reserve, steps = self.site, self.settings, self.site.plan.steps
        self.price = reserve.block_prices(site.actual[self.name, "price"], steps)
        # The price in the bid, not in the settings: those may have changed since the gate.
        self.bids = site.plan.after_awards(self.name)
        self.taken = self.bids.accepted(self.price, steps) | reserve.awarded(self.name, site.actual)
        self.hold_left_seconds = 0.0
        response = self._response()
        hours_each_way = np.maximum([response, -response], 0).mean(axis=2) * steps.step_hours
        self.called_mwh: dict[str, Floats] = {}
        self.unavailable_mw = np.zeros(steps.count)
        before = reserve.steps_before_opposite(steps)
        for battery, simulated in site.batteries.items():
            bid_mw = site.plan.share_mw(self.name, battery)
            held_mw = site.held_mw.setdefault(self.name, {})[battery] = bid_mw * self.taken
            rating_mw = reserve.rating_mw(simulated.settings) * site.actual[battery, "availability"]
            self.unavailable_mw += np.where(held_mw > rating_mw + TOLERANCE, held_mw - rating_mw, 0)
            for way, held in ((UP, simulated.up), (DOWN, simulated.down)):
                if way in reserve.ways:
                    held.bid_mw += held_mw
                    held.connection_mw += reserve.connection_room_per_mw * held_mw
                    held.energy_mwh += reserve.energy_reserve_hours * held_mw
                held.power_mw += reserve.free_power_by_step(way, before, steps.count) * held_mw
            simulated.robust_mw += reserve.robust * held_mw
            simulated.planned_call_mw += reserve.expected_call * bid_mw
            simulated.expected_call_mw += reserve.expected_call * held_mw
            if reserve.frequency is None:
                simulated.steady_call_mw += reserve.expected_call * held_mw
            simulated.add_call(held_mw[:, np.newaxis] * response)
            self.called_mwh[battery] = held_mw * hours_each_way
            simulated.called_mwh += self.called_mwh[battery]

    def _response(self) -> Floats:
        """The call per MW, as a row of samples per step."""
        site, reserve, steps = self.site, self.settings, self.site.plan.steps
        if reserve.frequency is None:
            return np.full((steps.count, 1), reserve.expected_call)
        frequency_hz = site.actual[self.name, "frequency"].reshape(steps.count, -1)
        if reserve.trigger_hz is None:
            return np.nan_to_num(reserve.response(frequency_hz))
        response, self.hold_left_seconds = reserve.triggered(
            frequency_hz,
            site.actual[self.name, "trigger_hz"],
            3600 * steps.step_hours / frequency_hz.shape[1],
            site.state.get(self.name, TriggerState).hold_left_seconds,
        )
        return response

    def report(self, delivery: Delivery) -> None:
        reserve, steps, bids = self.settings, delivery.steps, self.bids
        called_mwh, missed_mwh = np.zeros((2, 2, steps.count))
        for battery, own_mwh in self.called_mwh.items():
            all_mwh, delivered = self.site.batteries[battery].called_mwh, delivery.assets[battery]
            # Their sum and their difference give what was missed upwards and downwards.
            net_mwh = all_mwh[0] - all_mwh[1] - delivered.reserve_mwh
            each_way_mwh = (
                np.maximum(delivered.reserve_shortfall_mwh + np.array([net_mwh, -net_mwh]), 0) / 2
            )
            # A battery that serves several reserves fails each in proportion to its call.
            missed_mwh += ratio(own_mwh, all_mwh) * each_way_mwh
            called_mwh += own_mwh
        held_mw = np.maximum(bids.mw_by_step(steps) * self.taken - self.unavailable_mw, 0)
        delivery.calls[self.name] = Calls(
            held_mw, called_mwh.sum(axis=0), missed_mwh.sum(axis=0), *(called_mwh - missed_mwh)
        )
        no_auction = (np.isnan(self.price) & reserve.offered(steps))[bids.first_step]
        delivery.counts[self.name, "blocks_without_auction"] = float(no_auction.sum())
        if reserve.frequency is not None:
            unknown = np.isnan(self.site.actual[self.name, "frequency"]).mean() * steps.count
            delivery.counts[self.name, "hours_without_frequency"] = unknown * steps.step_hours
        if reserve.trigger_hz is not None:
            delivery.end_state.put(self.name, TriggerState(round(self.hold_left_seconds, 6)))
