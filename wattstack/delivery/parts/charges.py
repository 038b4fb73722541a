"""Tariffs, subsidies and peak charges in delivery."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import PlannedPeak, SupportRate, TariffPrices
from wattstack.core.records import Delivery
from wattstack.delivery.site import DeliveryPart, MarginalValue
from wattstack.study.markets.charges import GridFee, PeakState, Tariff
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.subsidy import Support


class TariffDelivery(DeliveryPart[Tariff]):
    def prepare(self) -> None:
        site = self.site
        buy, sell = site.plan.instructions.get(self.name, TariffPrices)
        assets = self.settings.metered_assets(site.study)
        site.marginal_values.append(
            MarginalValue(assets, -site.expected_call_mw(assets), above=sell, below=buy)
        )


class SubsidyDelivery(DeliveryPart[Support]):
    """A cap goes by the delivered output of the days before, and the available output of today."""

    def prepare(self) -> None:
        site, asset = self.site, self.settings.asset
        rate = self._rate() * self.settings.within_cap(
            self.name, site.study, site.state, site.plan.steps, site.power_mw[asset]
        )
        site.marginal_values.append(
            MarginalValue([asset], np.zeros(len(rate)), above=rate, below=rate)
        )

    def _rate(self) -> Floats:
        return self.site.plan.instructions.get(self.name, SupportRate).rate

    def report(self, delivery: Delivery) -> None:
        study, state = self.site.study, self.site.state
        output_mw = delivery.assets[self.settings.asset].power_mw
        if carried := self.settings.carried(self.name, study, state, delivery.steps, output_mw):
            delivery.end_state.put(self.name, carried)


class SdeDelivery(SubsidyDelivery):
    """Day-ahead has cleared by now, so its own prices say in which steps nothing is paid."""

    def _rate(self) -> Floats:
        site, sde = self.site, self.settings
        if sde.negative_run_hours is None:
            return super()._rate()
        price = site.actual[next(iter(site.study.parts_of(DayAhead))), "price"]
        suspended = sde.suspended(price, site.plan.steps.step_hours)
        # A run that lasts until midnight may go on, and only the plan has looked beyond that.
        is_unfinished = np.logical_and.accumulate(price[::-1] < 0)[::-1] & ~suspended
        return np.where(
            is_unfinished, super()._rate(), sde.rate(site.study, site.actual, suspended)
        )


class PeakMeter(DeliveryPart[GridFee]):
    """Carries the month's metered peak to the next day."""

    def prepare(self) -> None:
        site, steps = self.site, self.site.plan.steps
        if self.settings.per_peak_mw_month:
            behind = site.study.tree.assets_behind(self.settings.node(site.study))
            weights = self.settings.weights(self.name, site.actual)
            price = weights * self.settings.per_peak_mw_month / steps.step_hours
            planned = site.plan.instructions.get(self.name, PlannedPeak)
            most_mw = self.settings.most_import_mw(self.name, site.actual, planned.peak_mw)
            # A step without weight has no price, so any finite level will do.
            level_mw = -np.where(weights > 0, most_mw, 0.0) - site.expected_call_mw(behind)
            site.marginal_values.append(
                MarginalValue(behind, level_mw, above=np.zeros(steps.count), below=price)
            )

    def report(self, delivery: Delivery) -> None:
        if not self.settings.per_peak_mw_month:
            return
        flow_mw = delivery.flow_mw[self.settings.node(self.site.study)]
        import_mw = self.settings.weighted_import_mw(self.name, self.site.actual, flow_mw)
        peak_mw = max(self.site.state.get(self.name, PeakState).peak_mw, float(import_mw.max()))
        delivery.end_state.put(self.name, PeakState(peak_mw).after(delivery.steps.day))
