"""Tariffs, subsidies and peak charges in delivery."""

import numpy as np

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart, Worth
from wattstack.study.calendar import ONE_DAY
from wattstack.study.charges import GridFee, Tariff
from wattstack.study.records import Delivery, state_key
from wattstack.study.subsidy import Subsidy


@DELIVERY_PARTS.handles(Tariff)
class TariffDelivery(DeliveryPart[Tariff]):
    def prepare(self) -> None:
        site, expected = self.site, self.site.plan.setpoints
        sell, buy = expected[self.name, "sell_price"], expected[self.name, "buy_price"]
        assets = self.settings.metered_assets(site.study)
        site.worths.append(Worth(assets, -site.expected_call_mw(assets), sell, buy))


@DELIVERY_PARTS.handles(Subsidy)
class SubsidyDelivery(DeliveryPart[Subsidy]):
    def prepare(self) -> None:
        rate = self.site.plan.setpoints[self.name, "rate"]
        self.site.worths.append(Worth([self.settings.asset], np.zeros(len(rate)), rate, rate))


@DELIVERY_PARTS.handles(GridFee)
class PeakMeter(DeliveryPart[GridFee]):
    """Carries the month's metered peak to the next day."""

    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        if self.settings.per_peak_mw_month:
            behind = site.study.tree.assets_behind(self.settings.node(site.study))
            price = np.full(steps.count, self.settings.per_peak_mw_month / steps.step_hours)
            level_mw = -site.plan.setpoints[self.name, "peak_mw"] - site.expected_call_mw(behind)
            site.worths.append(Worth(behind, level_mw, np.zeros(steps.count), price))

    def report(self, delivery: Delivery) -> None:
        if not self.settings.per_peak_mw_month:
            return
        site, key = self.site, state_key(self.name, "peak_mw")
        flow_mw = delivery.flow_mw[self.settings.node(site.study)]
        peak_mw = max(site.state.get(key, 0.0), -float(flow_mw.min()))
        delivery.end_state[key] = 0.0 if (delivery.steps.day + ONE_DAY).day == 1 else peak_mw
