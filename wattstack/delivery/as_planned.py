"""Checks with arrays whether batteries can carry out a whole day's schedule just as it stands.

Without reserves they mostly can. Every step then starts at the planned energy, so no step waits for
the one before. The result is, bit for bit, what `follow_plan` gives step by step.

So this file states `SimulatedBattery`'s range and energy balance again, for arrays. Change them
together: tests/delivery/test_as_planned.py compares the two.
"""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.delivery.limits import Limits
from wattstack.delivery.simulated_battery import NOISE
from wattstack.delivery.site import Site


def run_as_planned(site: Site, limits: Limits) -> bool:
    """Run batteries that have no calls, unless some step needs a correction. Says if they ran."""
    bases_mw = {}
    for name in site.batteries:
        if (base_mw := _set_points_mw(site, name)) is None:
            return False
        bases_mw[name] = base_mw
    rows_mw = site.battery_rows_mw(bases_mw)
    if not all(map(limits.surely_hold, range(len(rows_mw)), rows_mw)):
        return False
    for name, simulated in site.batteries.items():
        log, net_mwh = simulated.log, bases_mw[name] * simulated.hours
        simulated.base_mw[:], log.soc_mwh[:] = bases_mw[name], site.plan.soc_mwh[name]
        log.charged_mwh[net_mwh < 0] = -net_mwh[net_mwh < 0]
        log.discharged_mwh[net_mwh > 0] = net_mwh[net_mwh > 0]
        simulated.soc_mwh = log.soc_mwh.item(-1)
    return True


def _set_points_mw(site: Site, name: str) -> Floats | None:
    """The schedule within the battery's range, or None if that strays from the planned energy."""
    simulated, planned_mwh = site.batteries[name], site.plan.soc_mwh[name]
    battery, hours, schedule_mw = simulated.settings, simulated.hours, site.schedule_mw(name)
    into, out = battery.efficiency_in, battery.efficiency_out
    kept_mwh = np.concatenate([[simulated.soc_mwh], planned_mwh[:-1]]) * battery.kept_share(hours)

    def power_to_reach_mw(target_mwh: Floats | float) -> Floats:
        surplus_mwh: Floats = kept_mwh - target_mwh
        efficiency: Floats = np.where(surplus_mwh > 0, out, 1 / into)
        return surplus_mwh * efficiency / hours

    if not np.abs(power_to_reach_mw(planned_mwh) - schedule_mw).max() < NOISE:
        return None
    to_full_mw = np.minimum(power_to_reach_mw(battery.ceiling_mwh), 0)
    to_empty_mw = np.maximum(power_to_reach_mw(battery.floor_mwh), 0)
    low_mw = np.maximum(to_full_mw, np.negative(simulated.max_charge_mw))
    high_mw = np.minimum(to_empty_mw, simulated.max_discharge_mw)
    base_mw: Floats = np.maximum(np.minimum(schedule_mw, high_mw), low_mw)
    net_mwh = base_mw * hours
    end_mwh = kept_mwh - np.where(net_mwh < 0, into * net_mwh, net_mwh / out)
    return base_mw if np.abs(end_mwh - planned_mwh).max() < NOISE else None
