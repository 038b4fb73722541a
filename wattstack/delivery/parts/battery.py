"""A battery in delivery."""

from dataclasses import replace

import numpy as np

from wattstack.core.records import Delivery
from wattstack.delivery.cycles import WarrantedBattery
from wattstack.delivery.simulated_battery import SimulatedBattery
from wattstack.delivery.site import DeliveryPart
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.markets.reserve.holders import call_margin


class BatteryDelivery(DeliveryPart[Battery]):
    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        if self.settings.is_out(self.name, steps.day):
            # Reserves and extensions read its availability too.
            out = {(self.name, "availability"): np.zeros(steps.count)}
            site.actual = replace(site.actual, arrays={**site.actual.arrays, **out})
        site.batteries[self.name] = self._simulated()
        site.power_mw[self.name] = np.zeros(steps.count)

    def _simulated(self) -> SimulatedBattery:
        site, steps, battery = self.site, self.site.plan.steps, self.settings
        availability = site.actual[self.name, "availability"]
        if not battery.limits_real_discharge:
            start_mwh = battery.start_mwh(self.name, site.state)
            return SimulatedBattery(battery, start_mwh, availability, steps.step_hours)
        return WarrantedBattery(
            battery,
            availability,
            steps.step_hours,
            name=self.name,
            state=site.state,
            day=steps.day,
            call_margin=call_margin(site.study, self.name),
        )

    def report(self, delivery: Delivery) -> None:
        steps, simulated = delivery.steps, self.site.batteries[self.name]
        delivery.assets[self.name] = replace(delivery.assets[self.name], **simulated.log._asdict())
        delivery.end_state.put(self.name, BatteryState(round(simulated.soc_mwh, 9) + 0.0))
        if self.settings.outage_share:
            is_out = self.settings.is_out(self.name, steps.day)
            delivery.counts[self.name, "outage_days"] = float(is_out)
