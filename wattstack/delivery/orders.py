"""Ordered curtailment in delivery: what using it costs, and how much was used."""

import numpy as np

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart, Worth
from wattstack.study.orders import OrderedCurtailment, export_cap_mw
from wattstack.study.records import Delivery


@DELIVERY_PARTS.handles(OrderedCurtailment)
class OrdersDelivery(DeliveryPart[OrderedCurtailment]):
    def prepare(self) -> None:
        site, orders = self.site, self.settings
        allowed_mw = orders.allowed_mw(self.name, site.study, site.actual)
        node, planned_mw = orders.node(site.study), site.plan.setpoints[self.name, "allowed_mw"]
        site.caps_mw[node] = export_cap_mw(site.study, node, site.actual)
        sure = site.plan.setpoints[self.name, "sure"] > 0
        site.planned_caps_mw[node] = np.where(sure, planned_mw, np.inf)
        if orders.use_price:
            price = np.full(len(allowed_mw), orders.use_price)
            renewables = list(orders.renewables(site.study))
            site.worths.append(Worth(renewables, allowed_mw, -price, 0 * price, planned_mw))

    def report(self, delivery: Delivery) -> None:
        site, orders = self.site, self.settings
        for kpi, mw in (
            ("ordered_mwh", orders.ordered_mw(self.name, site.study, site.actual)),
            ("used_mwh", orders.used_mw(self.name, site.study, site.actual, delivery)),
        ):
            delivery.counts[self.name, kpi] = round(mw.sum() * delivery.steps.step_hours, 9)
