"""A battery's physics, step by step. It never leaves its power or energy limits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, clip, on_common_samples
from wattstack.study.assets.battery import Battery

NOISE = TOLERANCE / 10
"""A smaller difference from the plan, in MW or MWh, is the solver's rounding noise."""


@dataclass
class HeldReserve:
    """The reserve held in one direction."""

    bid_mw: Floats
    connection_mw: Floats
    power_mw: Floats
    """The power that it needs kept free, headroom included."""
    energy_mwh: Floats
    """The energy of a full call, measured at the battery's terminals."""


class Log(NamedTuple):
    """What a battery did in each step, under the names of the table `deliveries`."""

    soc_mwh: Floats
    charged_mwh: Floats
    discharged_mwh: Floats
    reserve_mwh: Floats
    reserve_shortfall_mwh: Floats


class SimulatedBattery:
    """Works on plain floats: the steps depend on each other, so numpy would only slow them.

    What runs in every step compares floats, which is several times as fast as `min` and `max`.
    """

    def __init__(
        self, battery: Battery, start_mwh: float, availability: Floats, step_hours: float
    ) -> None:
        count = len(availability)
        self.settings, self.hours, self.soc_mwh = battery, step_hours, start_mwh
        self.max_charge_mw: list[float] = (availability * battery.max_charge_mw).tolist()
        self.max_discharge_mw: list[float] = (availability * battery.max_discharge_mw).tolist()
        self.up, self.down = (HeldReserve(*np.zeros((4, count))) for _ in range(2))
        self.robust_mw = np.zeros(count)
        """What it holds of reserves whose full call must fit on top of its schedule."""
        self.called_mwh = np.zeros((2, count))
        """What all reserves asked of it, upwards and downwards."""
        self.planned_call_mw = np.zeros(count)
        """The part of its planned power that is expected calls, and not schedule."""
        self.expected_call_mw = np.zeros(count)
        """The expected calls of only those bids that were accepted. Positive discharges."""
        self.expected_up_mw = np.zeros(count)
        """The upward ones alone."""
        self.expected_mwh = np.zeros(count)
        """What those calls take from the stored energy."""
        self._steady_mw = np.zeros((2, count))
        self._activated_mw = np.zeros((2, count, 1))
        self._opposed_mw: list[float] | None = None
        self.base_mw = np.zeros(count)
        """Its set point in each step, without reserve calls."""
        self.log = Log(*np.zeros((len(Log._fields), count)))
        self._in, self._out = battery.efficiency_in, battery.efficiency_out
        self._floor_mwh, self._ceiling_mwh = battery.floor_mwh, battery.ceiling_mwh
        self._kept_share = battery.kept_share(step_hours)
        self._aimed_window_mwh = [(self._floor_mwh, self._ceiling_mwh)] * count
        """By step, the energies that a set point may aim at, before steady calls move them."""
        self._call_mw = np.zeros((count, 1))
        self.mean_call_mw = self._least_call_mw = self._most_call_mw = [0.0] * count

    def add_call(self, call_mw: Floats) -> None:
        """Add a reserve's call: a row of samples per step, positive to discharge."""
        own, other = on_common_samples(self._call_mw, call_mw)
        self._call_mw = total = own + other
        self.mean_call_mw = total.mean(axis=1).tolist()
        self._least_call_mw = total.min(axis=1).tolist()
        self._most_call_mw = total.max(axis=1).tolist()

    def add_activation(self, call_mw: Floats) -> None:
        """Add a call whose samples are means. An upward and a downward one come in turn, within a
        sample, and so do not cancel."""
        self.add_call(call_mw)
        own, other = on_common_samples(self._activated_mw, np.maximum([call_mw, -call_mw], 0))
        self._activated_mw = own + other
        self._opposed_mw = self._activated_mw.min(axis=0).mean(axis=1).tolist()

    def add_steady_call(self, up_mw: Floats, down_mw: Floats) -> None:
        """Add a reserve's expected throughput, for lack of data. As in the plan, it cancels neither
        against other calls nor against the schedule."""
        self.add_call((up_mw - down_mw)[:, np.newaxis])
        self._steady_mw += up_mw, down_mw
        up_mw, down_mw = self._steady_mw
        drawn_mwh = self.settings.drawn_mwh(down_mw, up_mw, self.hours)
        floor_mwh = self._floor_mwh + np.minimum(drawn_mwh, 0)
        ceiling_mwh = self._ceiling_mwh + np.maximum(drawn_mwh, 0)
        self._aimed_window_mwh = list(zip(floor_mwh.tolist(), ceiling_mwh.tolist(), strict=True))
        self._opposed_mw = self._activated_mw.min(axis=0).mean(axis=1).tolist()

    def expect_calls(self, up_mw: Floats, down_mw: Floats) -> None:
        self.expected_call_mw += up_mw - down_mw
        self.expected_up_mw += up_mw
        self.expected_mwh += self.settings.drawn_mwh(down_mw, up_mw, self.hours)

    @property
    def set_mw(self) -> Floats:
        """What it was set to in each step, with the calls that were expected of it."""
        return self.base_mw + self.expected_call_mw

    def power_to_reach_mw(self, target_mwh: float) -> float:
        """The power that ends the coming step at this energy."""
        surplus_mwh = self.soc_mwh * self._kept_share - target_mwh
        return surplus_mwh * (self._out if surplus_mwh > 0.0 else 1.0 / self._in) / self.hours

    def base_to_reach_mw(self, step: int, target_mwh: float) -> float:
        """The set point that ends the step at this energy, if the calls come as expected."""
        return self.power_to_reach_mw(target_mwh + self.expected_mwh.item(step))

    def range_mw(self, step: int) -> tuple[float, float]:
        """The range of set points for this step. Even when full, it can offset a steady call."""
        return self._range_mw(step, self._aimed_window_mwh[step])

    def _range_mw(self, step: int, window_mwh: tuple[float, float]) -> tuple[float, float]:
        """The powers within its ratings that do not take it out of a window of energy."""
        floor_mwh, ceiling_mwh = window_mwh
        to_full_mw = self.power_to_reach_mw(ceiling_mwh)
        to_empty_mw = self.power_to_reach_mw(floor_mwh)
        low_mw, high_mw = -self.max_charge_mw[step], self.max_discharge_mw[step]
        if to_full_mw > low_mw:
            low_mw = to_full_mw if to_full_mw < 0.0 else 0.0
        if to_empty_mw < high_mw:
            high_mw = to_empty_mw if to_empty_mw > 0.0 else 0.0
        return low_mw, high_mw

    def run(
        self,
        step: int,
        base_mw: float,
        call_share: float,
        planned_mwh: float,
        range_mw: tuple[float, float] | None = None,
    ) -> None:
        """Hold the base power, and on top of it this share of the reserve call.

        A caller that has this step's `range_mw` can pass it, to save working it out again.
        """
        cycled_mwh = unserved_mwh = 0.0
        if self._opposed_mw:
            cycled_mwh, unserved_mwh = self._cycled_mwh(step, base_mw, call_share)
            self.soc_mwh -= self.settings.drawn_mwh(cycled_mwh, cycled_mwh, 1) / self._kept_share
            range_mw = None
        low_mw, high_mw = range_mw or self._range_mw(step, (self._floor_mwh, self._ceiling_mwh))
        least_mw = base_mw + self._least_call_mw[step]
        most_mw = base_mw + self._most_call_mw[step]
        fits = call_share == 1.0 and low_mw <= least_mw and most_mw <= high_mw
        self.soc_mwh *= self._kept_share
        if fits and (least_mw >= 0.0 or most_mw <= 0.0):
            reserve_mwh, missed_mwh = self.mean_call_mw[step] * self.hours, 0.0
            net_mwh = base_mw * self.hours + reserve_mwh
            charged_mwh, discharged_mwh = (-net_mwh, 0.0) if net_mwh < 0.0 else (0.0, net_mwh)
        elif fits:
            call_mw, missed_mwh = self._call_mw[step], 0.0
            charged_mwh, discharged_mwh = self._each_way_mwh(base_mw + call_mw)
            reserve_mwh = self._energy_mwh(call_mw)
        else:
            charged_mwh, discharged_mwh, reserve_mwh, missed_mwh = self._replay(
                step, base_mw, call_share
            )
        self.soc_mwh += self._in * charged_mwh - discharged_mwh / self._out
        if abs(self.soc_mwh - planned_mwh) < NOISE:
            # The next step must not try to correct it.
            self.soc_mwh = planned_mwh
        log = self.log
        self.base_mw[step], log.soc_mwh[step] = base_mw, self.soc_mwh
        log.charged_mwh[step] = charged_mwh + cycled_mwh
        log.discharged_mwh[step] = discharged_mwh + cycled_mwh
        log.reserve_mwh[step] = reserve_mwh
        log.reserve_shortfall_mwh[step] = missed_mwh + 2.0 * unserved_mwh

    def _cycled_mwh(self, step: int, base_mw: float, call_share: float) -> tuple[float, float]:
        """What is both charged and discharged beyond the net power, as calls do not cancel.

        It is no more than the ratings allow, and its losses no more than the battery has left.
        The second figure is what opposed activations then miss, each way, for lack of power.
        """
        assert self._opposed_mw is not None
        up_mw, down_mw = call_share * self._steady_mw[:, step]
        cycled_mw = min(max(base_mw, 0.0) + up_mw, max(-base_mw, 0.0) + down_mw)
        opposed_mw = self._opposed_mw[step]
        cycled_mw += call_share * opposed_mw
        if not cycled_mw:
            return 0.0, opposed_mw * self.hours
        power_mw = base_mw + call_share * self._call_mw[step]
        charge_mw, discharge_mw = np.maximum([-power_mw, power_mw], 0).mean(axis=1).tolist()
        cycled_mw = min(
            cycled_mw,
            self.max_charge_mw[step] - charge_mw,
            self.max_discharge_mw[step] - discharge_mw,
        )
        unserved_mw = opposed_mw - max(min(call_share * opposed_mw, float(cycled_mw)), 0.0)
        unserved_mwh = unserved_mw * self.hours if unserved_mw > TOLERANCE else 0.0
        if lost_mwh := self.settings.drawn_mwh(1.0, 1.0, self.hours):
            left_mwh = self.soc_mwh * self._kept_share - self._floor_mwh
            left_mwh -= self.settings.drawn_mwh(charge_mw, discharge_mw, self.hours)
            cycled_mw = min(cycled_mw, (left_mwh + TOLERANCE / 100) / lost_mwh)
        return max(float(cycled_mw), 0.0) * self.hours, unserved_mwh

    def _replay(
        self, step: int, base_mw: float, call_share: float
    ) -> tuple[float, float, float, float]:
        """Sample by sample, find the MWh charged, discharged, delivered as reserve and missed."""
        call_mw = self._call_mw[step]
        hours = self.hours / len(call_mw)
        power_mw = np.minimum(base_mw + call_share * call_mw, self.max_discharge_mw[step])
        power_mw = np.maximum(power_mw, -self.max_charge_mw[step])
        gain_per_mw = np.where(power_mw > 0, -hours / self._out, -hours * self._in)
        path_mwh = self.soc_mwh + np.cumsum(gain_per_mw * power_mw)
        if path_mwh.min() < self._floor_mwh or path_mwh.max() > self._ceiling_mwh:
            power_mw = self._within_window(gain_per_mw * power_mw) / gain_per_mw
        way = np.sign(call_mw)
        missed_mw = np.minimum(np.maximum(way * (base_mw + call_mw - power_mw), 0), way * call_mw)
        return (
            *self._each_way_mwh(power_mw),
            self._energy_mwh(call_mw - way * missed_mw),
            self._energy_mwh(missed_mw),
        )

    def _each_way_mwh(self, power_mw: Floats) -> tuple[float, float]:
        """The energy that a step's samples charge, and the energy that they discharge."""
        charge_mw, discharge_mw = np.maximum(-power_mw, 0.0), np.maximum(power_mw, 0.0)
        return self._energy_mwh(charge_mw), self._energy_mwh(discharge_mw)

    def _energy_mwh(self, samples_mw: Floats) -> float:
        return float(samples_mw.sum()) * (self.hours / len(samples_mw))

    def _within_window(self, gains_mwh: Floats) -> Floats:
        soc_mwh, allowed_mwh = self.soc_mwh, []
        for wanted_mwh in gains_mwh.tolist():
            lowest_mwh = self._floor_mwh - soc_mwh if soc_mwh > self._floor_mwh else 0.0
            gain_mwh = clip(wanted_mwh, (lowest_mwh, self._ceiling_mwh - soc_mwh))
            allowed_mwh.append(gain_mwh)
            soc_mwh += gain_mwh
        return np.array(allowed_mwh)
