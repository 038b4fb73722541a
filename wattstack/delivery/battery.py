"""A battery in delivery."""

import numpy as np

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart
from wattstack.delivery.storage import Storage
from wattstack.study.battery import Battery
from wattstack.study.records import Delivery, state_key

_LOGGED = ("soc_mwh", "charged_mwh", "discharged_mwh", "reserve_mwh", "reserve_shortfall_mwh")


@DELIVERY_PARTS.handles(Battery)
class BatteryDelivery(DeliveryPart[Battery]):
    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        start_mwh = self.settings.start_mwh(site.state.get(state_key(self.name, "soc_mwh")))
        availability = site.actual[self.name, "availability"]
        site.storages[self.name] = Storage(self.settings, start_mwh, availability, steps.step_hours)
        site.power_mw[self.name] = np.zeros(steps.count)

    def report(self, delivery: Delivery) -> None:
        storage = self.site.storages[self.name]
        delivery.assets[self.name] |= dict(zip(_LOGGED, storage.log.T, strict=True))
        delivery.end_state[state_key(self.name, "soc_mwh")] = round(storage.soc_mwh, 9) + 0.0
