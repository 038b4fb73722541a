"""An electrolyser in delivery."""

from wattstack.delivery.site import DeliveryPart, Demand
from wattstack.extensions.hydrogen.settings import Electrolyser, HydrogenValue


class ElectrolyserDelivery(DeliveryPart[Electrolyser]):
    def prepare(self) -> None:
        site, settings = self.site, self.settings
        value_per_mwh = site.plan.instructions.get(self.name, HydrogenValue).worth
        site.power_mw[self.name] = site.plan.power_mw[self.name]
        site.demands[self.name] = Demand(
            settings.min_mw, settings.capacity_mw, settings.must_run, value_per_mwh
        )
