"""Tariffs, subsidies and peak charges in delivery."""

import numpy as np

from wattstack.core.instructions import PlannedPeak, SupportRate, TariffPrices
from wattstack.core.records import Delivery
from wattstack.delivery.site import DeliveryPart, MarginalValue
from wattstack.study.markets.charges import GridFee, PeakState, Tariff
from wattstack.study.markets.subsidy import Subsidy


class TariffDelivery(DeliveryPart[Tariff]):
    def prepare(self) -> None:
        site = self.site
        buy, sell = site.plan.instructions.get(self.name, TariffPrices)
        assets = self.settings.metered_assets(site.study)
        site.marginal_values.append(
            MarginalValue(assets, -site.expected_call_mw(assets), above=sell, below=buy)
        )


class SubsidyDelivery(DeliveryPart[Subsidy]):
    def prepare(self) -> None:
        rate = self.site.plan.instructions.get(self.name, SupportRate).rate
        self.site.marginal_values.append(
            MarginalValue([self.settings.asset], np.zeros(len(rate)), above=rate, below=rate)
        )


class PeakMeter(DeliveryPart[GridFee]):
    """Carries the month's metered peak to the next day."""

    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        if self.settings.per_peak_mw_month:
            behind = site.study.tree.assets_behind(self.settings.node(site.study))
            price = np.full(steps.count, self.settings.per_peak_mw_month / steps.step_hours)
            planned = site.plan.instructions.get(self.name, PlannedPeak)
            level_mw = -planned.peak_mw - site.expected_call_mw(behind)
            site.marginal_values.append(
                MarginalValue(behind, level_mw, above=np.zeros(steps.count), below=price)
            )

    def report(self, delivery: Delivery) -> None:
        if not self.settings.per_peak_mw_month:
            return
        flow_mw = delivery.flow_mw[self.settings.node(self.site.study)]
        peak_mw = max(self.site.state.get(self.name, PeakState).peak_mw, -float(flow_mw.min()))
        delivery.end_state.put(self.name, PeakState(peak_mw).after(delivery.steps.day))
