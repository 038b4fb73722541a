"""A load in delivery: its actual consumption."""

from wattstack.delivery.site import DeliveryPart
from wattstack.study.assets.load import Load


class LoadDelivery(DeliveryPart[Load]):
    def prepare(self) -> None:
        self.site.power_mw[self.name] = -self.site.actual[self.name, "profile"]
