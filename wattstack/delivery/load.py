"""A load in delivery: what it really took."""

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart
from wattstack.study.load import Load


@DELIVERY_PARTS.handles(Load)
class LoadDelivery(DeliveryPart[Load]):
    def prepare(self) -> None:
        self.site.power_mw[self.name] = -self.site.actual[self.name, "profile"]
        self.site.taken_mvar[self.name] = self.settings.taken_mvar(self.name, self.site.actual)
