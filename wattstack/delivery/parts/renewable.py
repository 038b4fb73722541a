"""Solar and wind in delivery: their available output, unless it is curtailed."""

from wattstack.core.records import Delivery
from wattstack.delivery.site import DeliveryPart
from wattstack.study.assets.renewable import Renewable


class RenewableDelivery(DeliveryPart[Renewable]):
    def prepare(self) -> None:
        self.available_mw = self.settings.available_mw(self.name, self.site.actual)
        self.site.power_mw[self.name] = self.available_mw
        self.site.renewables.append(self.name)
        if self.settings.curtailable:
            self.site.curtailable.append(self.name)

    def report(self, delivery: Delivery) -> None:
        curtailed_mw = self.available_mw - self.site.power_mw[self.name]
        delivery.assets[self.name].curtailed_mwh = curtailed_mw * delivery.steps.step_hours
