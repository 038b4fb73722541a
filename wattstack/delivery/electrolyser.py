"""An electrolyser in delivery."""

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart, Demand
from wattstack.study.electrolyser import Electrolyser


@DELIVERY_PARTS.handles(Electrolyser)
class ElectrolyserDelivery(DeliveryPart[Electrolyser]):
    def prepare(self) -> None:
        site, settings = self.site, self.settings
        worth = site.plan.setpoints[self.name, "worth"]
        site.power_mw[self.name] = site.plan.power_mw[self.name]
        site.demands[self.name] = Demand(
            settings.min_mw, settings.capacity_mw, settings.must_run, worth
        )
