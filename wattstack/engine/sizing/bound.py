"""The least that any battery needs to keep its connections' limits, from the data alone.

The battery is taken to know the future and to do nothing else. Other batteries are taken never to
run empty or full, and connections to lose nothing.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from wattstack.core.arrays import TOLERANCE, Bools, Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.values import Values
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.restrictions import read_ceilings
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.load import Load
from wattstack.study.assets.renewable import Renewable
from wattstack.study.connections.restrictions import lowered
from wattstack.study.data import Data
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_series


@dataclass(frozen=True)
class Duty:
    """What the limits in one direction ask of a battery.

    Against an import limit it serves by discharging and recovers by charging. Against an export
    limit it is the other way round. A battery's power is its rating for discharging.
    """

    is_import: bool
    excess_mw: Floats
    """By how much the limit is exceeded without it. Where negative, that is room to recover."""
    battery: Battery
    values: Values
    availability: Floats
    """It is 0 in an outage."""
    is_out: Bools

    @classmethod
    def of(cls, study: Study, name: str, values: Values, *, is_import: bool) -> "Duty":
        """The duty without the battery's own consumption, which depends on its size."""
        limit, tree = "import_mw" if is_import else "export_mw", study.tree
        battery = study.parts_of(Battery)[name]
        own = {name, *battery.implied_assets(name)}
        excess_mw = np.full(values.steps.count, -np.inf)
        for node in tree.upwards(tree.location[name])[:-1]:
            others = (asset for asset in tree.assets_behind(node) if asset not in own)
            least_mw = sum(_least_flow_mw(study, other, values, is_import) for other in others)
            excess_mw = np.maximum(excess_mw, least_mw - values.get(node, limit, np.inf))
        excess_mw[(excess_mw > 0) & (excess_mw <= TOLERANCE)] = 0
        is_out = _is_out(battery, name, values)
        availability = values[name, "availability"] * ~is_out
        return cls(is_import, excess_mw, battery, values, availability, is_out)

    @property
    def least_auxiliary_mw(self) -> float:
        """Its own consumption at the least power that also covers that consumption.

        power = max(excess / (availability − share)), where share = auxiliary_mw / power.
        """
        share = self.battery.auxiliary_mw / self.battery.max_discharge_mw
        served = (self.excess_mw > 0) & (self.availability > share)
        needed_mw = self.excess_mw[served] / (self.availability[served] - share)
        return share * float(needed_mw.max(initial=0))

    def with_load(self, load_mw: float) -> "Duty":
        return replace(self, excess_mw=self.excess_mw + (load_mw if self.is_import else -load_mw))

    @property
    def _ratings(self) -> tuple[float, float]:
        """Its ratings for serving and for recovering, per MW of power."""
        charging = self.battery.max_charge_mw / self.battery.max_discharge_mw
        return (1, charging) if self.is_import else (charging, 1)

    @property
    def power_mw(self) -> float:
        """max(excess / availability). It is infinite if the battery is then out of service."""
        over = self.excess_mw > 0
        with np.errstate(divide="ignore"):
            needed_mw = self.excess_mw[over] / self.availability[over]
        return float(needed_mw.max(initial=0)) / self._ratings[0]

    def _used_mwh(self, power_mw: float) -> Floats:
        """By step, the stored energy or the empty space that is used up; negative if regained."""
        rating_mw = np.where(self.availability > 0, power_mw, 0) * self.availability
        flow_mw = np.maximum(self.excess_mw, -rating_mw * self._ratings[1])
        serving_mw, recovering_mw = np.maximum(flow_mw, 0), np.maximum(-flow_mw, 0)
        hours = self.values.steps.step_hours
        if self.is_import:
            return self.battery.drawn_mwh(recovering_mw, serving_mw, hours)
        return -self.battery.drawn_mwh(serving_mw, recovering_mw, hours)

    def energy_mwh(self, power_mw: float) -> float:
        """The least `energy_mwh` at that power."""
        return max(self.deepest_mwh(power_mw), self.at_start_mwh(power_mw))

    def deepest_mwh(self, power_mw: float) -> float:
        """max(depth) / (soc_max − soc_min), with depth[t] = max(depth[t−1] + used[t], 0)."""
        # No recovery can matter beyond all that is ever used, and so the sums stay finite.
        used_mwh = self._used_mwh(power_mw)
        total_mwh = np.cumsum(np.append(0, np.maximum(used_mwh, -used_mwh[used_mwh > 0].sum())))
        depth_mwh = total_mwh - np.minimum.accumulate(total_mwh)
        return float(depth_mwh.max()) / (self.battery.soc_max - self.battery.soc_min)

    def at_start_mwh(self, power_mw: float) -> float:
        """The size at which `soc_start` lasts until it has recovered. It may be infinite."""
        battery, used_mwh = self.battery, float(np.cumsum(self._used_mwh(power_mw)).max())
        if used_mwh <= TOLERANCE:
            return 0
        share = abs(battery.soc_start - (battery.soc_min if self.is_import else battery.soc_max))
        return used_mwh / share if share else math.inf

    def obstacle(self) -> str | None:
        """Why no size can keep the limit, if the data shows that."""
        way, over = "import" if self.is_import else "export", self.excess_mw > 0
        if when := self.values.first_time(over & self.is_out):
            return (
                f"At {when} the {way} limit is exceeded during one of the outages that its "
                "`outage_share` draws. To size for the other days, remove that setting."
            )
        if when := self.values.first_time(over & (self.availability == 0)):
            return f"At {when} the {way} limit is exceeded while its `availability` is 0."
        used_mwh = self._used_mwh(math.inf)
        if used_mwh.sum() > TOLERANCE:
            hours = self.values.steps.step_hours
            room_mwh = np.abs(self.excess_mw[~over & (self.availability > 0)]).sum() * hours
            return (
                f"The site exceeds the {way} limit by {self.excess_mw[over].sum() * hours:,.4g} "
                f"MWh, and leaves room for {room_mwh:,.4g} MWh at other times. With its losses, a "
                f"battery would run {'empty' if self.is_import else 'full'} sooner or later. The "
                "site needs a higher limit."
            )
        if self.at_start_mwh(math.inf) == math.inf:
            when = self.values.first_time(np.cumsum(used_mwh) > TOLERANCE)
            state, fix = ("empty", "Raise") if self.is_import else ("full", "Lower")
            return (
                f"It starts {state}, and the {way} limit is exceeded at {when}, before it can be "
                f"ready. {fix} `soc_start`."
            )
        return None


def _is_out(battery: Battery, name: str, values: Values) -> Bools:
    steps = values.steps
    days = (steps.day + k * ONE_DAY for k in range(len(steps.day_lengths)))
    return np.repeat([battery.is_out(name, day) for day in days], steps.day_lengths)


def _least_flow_mw(study: Study, name: str, values: Values, is_import: bool) -> Floats | float:
    """The least that an asset can add to the import, or to the export."""
    asset = study.assets[name]
    if isinstance(asset, Load):
        return values[name, "profile"] * (1 if is_import else -1)
    if isinstance(asset, Renewable):
        available_mw = asset.available_mw(name, values)
        return -available_mw if is_import else available_mw * (not asset.curtailable)
    if isinstance(asset, Battery):
        rating_mw = asset.max_discharge_mw if is_import else asset.max_charge_mw
        return -rating_mw * values[name, "availability"] * ~_is_out(asset, name, values)
    return 0.0


def duties(study: Study, battery: str) -> tuple[Duty, Duty]:
    """The battery's duties for import and for export. Raises InputError if the data is wrong.

    Only the first is a proof. Losses that it leaves out, and consumers that can be steered, add to
    an import but lessen an export.
    """
    load_inputs(study, warehouse := Warehouse())
    steps = study.calendar.steps(study.start, study.last_day)
    inputs = [given for given in study.inputs if given.section != "markets"]
    names = {given.value for given in inputs if isinstance(given.value, str)}
    values = Data(read_series(warehouse, names, steps)).actuals(inputs, steps)
    ceilings = read_ceilings(study, warehouse, study.start, study.last_day)
    ceilings_mw = {key: ceiling.actual(steps) for key, ceiling in ceilings.items()}
    values = replace(values, arrays={**values.arrays, **lowered(values.arrays, ceilings_mw)})
    importing, exporting = (Duty.of(study, battery, values, is_import=w) for w in (True, False))
    auxiliary_mw = importing.least_auxiliary_mw
    return importing.with_load(auxiliary_mw), exporting.with_load(auxiliary_mw)
