"""Ordered curtailment in delivery: what using it costs, and how much was used."""

import numpy as np

from wattstack.core.records import Delivery
from wattstack.delivery.site import DeliveryPart, MarginalValue
from wattstack.extensions.ordered_curtailment.settings import OrderedCurtailment


class OrdersDelivery(DeliveryPart[OrderedCurtailment]):
    def prepare(self) -> None:
        site, orders = self.site, self.settings
        allowed_mw = orders.allowed_mw(self.name, site.study, site.actual)
        site.caps_mw[orders.node(site.study)] = orders.export_cap_mw(
            self.name, site.study, site.actual
        )
        if orders.use_price:
            price = np.full(len(allowed_mw), orders.use_price)
            renewables = list(orders.renewables(site.study))
            site.marginal_values.append(
                MarginalValue(renewables, allowed_mw, above=-price, below=np.zeros_like(price))
            )

    def report(self, delivery: Delivery) -> None:
        site, orders = self.site, self.settings
        for kpi, mw in (
            ("ordered_mwh", orders.ordered_mw(self.name, site.study, site.actual)),
            ("used_mwh", orders.used_mw(self.name, site.study, site.actual, delivery)),
        ):
            delivery.counts[self.name, kpi] = round(mw.sum() * delivery.steps.step_hours, 9)
