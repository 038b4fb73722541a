"""Stores the output that an export limit would curtail, where a load behind it can use it later.

A plan that expects more surplus than the batteries hold has no reason to take the first of it. But
the first is certain, and the later is a forecast. So under every policy, batteries take it at once.

They take at most what the load will use that day, and only what their cycle limits can spare. They
take nothing if the plan saw the future, or expects later power to be worth less than their wear.
"""

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.instructions import ImbalanceValue, TariffPrices
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.limits import Limits
from wattstack.delivery.policies.envelope import OperatingEnvelope
from wattstack.delivery.site import Site
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.load import Load
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.charges import Tariff
from wattstack.study.model import Study


def loads_by_connection(study: Study) -> dict[str, list[str]]:
    """Where a surplus is stored, the loads that use it. A plan that saw the future stands."""
    curtailable = {name for name, own in study.parts_of(Renewable).items() if own.curtailable}
    trading = {name for name, own in study.parts_of(Battery).items() if own.trade}
    found = {}
    for node, connection in () if study.scenarios.sees_future else study.connections.items():
        behind = study.tree.assets_behind(node)
        loads = [name for name in behind if name in study.parts_of(Load)]
        stores = curtailable.intersection(behind) and trading.intersection(behind)
        if connection.export_mw is not None and stores and loads:
            found[node] = loads
    return found


class Surplus:
    def __init__(self, site: Site, limits: Limits) -> None:
        self._site, self._limits, self.loads = site, limits, loads_by_connection(site.study)

    def store(self, step: int, base_mw: list[float], free_mw: list[tuple[float, float]]) -> None:
        """Lower the batteries' set points by the surplus, each within its free range."""
        site = self._site
        for node, loads in self.loads.items():
            if self._limits.surplus_mw(node, step, base_mw) <= TOLERANCE:
                continue
            behind, before_mw = site.study.tree.assets_behind(node), list(base_mw)
            lowest_mw = [
                max(free_mw[k][0], self._lowest_mw(name, step, node, loads))
                if name in behind and simulated.settings.trade
                else np.inf
                for k, (name, simulated) in enumerate(site.batteries.items())
            ]
            ranges_mw = [(min(low, mw), mw) for low, mw in zip(lowest_mw, base_mw, strict=True)]
            self._limits.take_surplus(node, step, base_mw, ranges_mw)
            for name, mw, before in zip(site.batteries, base_mw, before_mw, strict=True):
                if mw < before:
                    rise = self._rise(name, step)
                    site.held_early_mwh.setdefault(name, np.zeros(site.plan.steps.count))
                    site.held_early_mwh[name][rise] = site.plan.soc_mwh[name][rise].max()

    def _lowest_mw(self, name: str, step: int, node: str, loads: list[str]) -> float:
        """How fast it may charge. Infinite if later power may be worth less than its wear."""
        site, simulated = self._site, self._site.batteries[name]
        battery, planned_mwh = simulated.settings, site.plan.soc_mwh[name]
        if self._marginal_value(name, node)[step:].min() < battery.wear_cost_per_mwh:
            return np.inf
        later_mwh = -sum(site.plan.power_mw[load][step + 1 :].sum() for load in loads)
        usable_mwh = planned_mwh[step] + later_mwh * simulated.hours / battery.efficiency_out
        # What the plan would charge anyway costs no further cycles.
        anyway_mwh = planned_mwh[self._rise(name, step)].max()
        allowed_mwh = anyway_mwh + self._spare_cycles_mwh(name, step) / battery.efficiency_out
        most_mwh = max(anyway_mwh, min(usable_mwh, allowed_mwh))
        lowest_mw, _ = OperatingEnvelope(site, name).range_mw(step)
        return max(lowest_mw, simulated.base_to_reach_mw(step, most_mwh))

    def _spare_cycles_mwh(self, name: str, step: int) -> float:
        """The discharge that its cycle limits allow besides the plan's."""
        site, simulated = self._site, self._site.batteries[name]
        battery = simulated.settings
        if not battery.limits_real_discharge:
            # Under a weekly limit alone, later plans would spend the same allowance again.
            return 0.0 if battery.cycle_limits else np.inf
        planned_mw = site.schedule_mw(name).clip(0) + simulated.expected_up_mw
        used_mwh = simulated.log.discharged_mwh.sum() + planned_mw[step:].sum() * simulated.hours
        return battery.allowance_mwh(name, site.state, site.plan.steps.day) - float(used_mwh)

    def _rise(self, name: str, step: int) -> slice:
        """That step, and those after it in which the plan does not yet discharge."""
        discharges = np.append(self._site.schedule_mw(name)[step + 1 :] > TOLERANCE, True)
        return slice(step, step + 1 + int(discharges.argmax()))

    def _marginal_value(self, name: str, node: str) -> Floats:
        """By step, the least that the plan expected a MWh from this battery to earn or to save."""
        site, instructions = self._site, self._site.plan.instructions
        per_mwh = np.zeros(site.plan.steps.count)
        if value := instructions.find(PORTFOLIO, ImbalanceValue):
            per_mwh += (value.surplus_price + value.shortage_price) / 2
        for market, tariff in site.study.parts_of(Tariff).items():
            if name in tariff.metered_assets(site.study):
                buy, sell = instructions.get(market, TariffPrices)
                per_mwh += np.where(site.actual[node, "export_mw"] > 0, np.minimum(buy, sell), buy)
        return per_mwh
