"""A battery in delivery."""

from dataclasses import replace

import numpy as np

from wattstack.core.records import Delivery
from wattstack.delivery.simulated_battery import SimulatedBattery
from wattstack.delivery.site import DeliveryPart
from wattstack.study.assets.battery import Battery, BatteryState


class BatteryDelivery(DeliveryPart[Battery]):
    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        start_mwh = self.settings.start_mwh(self.name, site.state)
        availability = site.actual[self.name, "availability"]
        site.batteries[self.name] = SimulatedBattery(
            self.settings, start_mwh, availability, steps.step_hours
        )
        site.power_mw[self.name] = np.zeros(steps.count)

    def report(self, delivery: Delivery) -> None:
        simulated = self.site.batteries[self.name]
        delivery.assets[self.name] = replace(delivery.assets[self.name], **simulated.log._asdict())
        delivery.end_state.put(self.name, BatteryState(round(simulated.soc_mwh, 9) + 0.0))
