"""Measures Black Start availability, from the actual weather and stored energy."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.records import Calls, Delivery
from wattstack.delivery.site import DeliveryPart
from wattstack.extensions.black_start.settings import BlackStart, battery_groups

# The solver meets a constraint only to within a tolerance.
_TOLERANCE_MWH = 1e-4


class OpenStarts(NamedTuple):
    """A day's last steps, whose starts can only be judged on the next day."""

    uncovered_mw: Sequence[float] = ()
    rating_mw: Mapping[str, Sequence[float]] = {}
    """Each battery's available power."""
    usable_mwh: Mapping[str, Sequence[float]] = {}


class BlackStartDelivery(DeliveryPart[BlackStart]):
    """A step is available if a start whose block ends with that step would have succeeded.

    A start cannot be judged before its block's weather is known, so each day hands its last
    hours to the next. On a cold start, the hours before are taken to be like the first step.
    """

    def prepare(self) -> None:
        batteries = self.settings.batteries(self.site.study)
        self.start_mwh = {name: self.site.batteries[name].soc_mwh for name in batteries}

    def report(self, delivery: Delivery) -> None:
        contract, study, steps = self.settings, self.site.study, delivery.steps
        before = self.site.state.get(self.name, OpenStarts)
        today_mw = contract.ratings_mw(study, self.site.actual) * self._connected()
        rated, usable = {}, {}
        for name, rating_mw in zip(self.start_mwh, today_mw, strict=True):
            rated[name] = self._joined(before.rating_mw.get(name, ()), rating_mw)
            usable[name] = self._joined(before.usable_mwh.get(name, ()), self._usable_mwh(name))
        uncovered_mw = self._joined(
            before.uncovered_mw, contract.uncovered_mw(study, self.site.actual)
        )

        def still_open(values: Floats) -> list[float]:
            return list(values[steps.count :].round(9).tolist())

        by_battery = ({n: still_open(v) for n, v in each.items()} for each in (rated, usable))
        delivery.end_state.put(self.name, OpenStarts(still_open(uncovered_mw), *by_battery))
        ratings_mw, usable_mwh = (
            np.reshape([values[: steps.count] for values in each.values()], (-1, steps.count))
            for each in (rated, usable)
        )
        needed_mwh = contract.needed_mwh(study, uncovered_mw, ratings_mw)
        enough = battery_groups(len(usable_mwh)) @ usable_mwh >= needed_mwh - _TOLERANCE_MWH
        available = enough.all(axis=0) & ratings_mw.any(axis=0)

        held_mw = np.where(available, contract.block_mw, 0.0)
        delivery.calls[self.name] = Calls(held_mw, *np.zeros((4, steps.count)))
        delivery.counts[self.name, "hours_available"] = available.sum() * steps.step_hours
        delivery.counts[self.name, "hours_unavailable"] = (~available).sum() * steps.step_hours

    def _connected(self) -> Floats:
        """1 where the block fits through every connection on its way out.

        Loads are shed, so their reactive power takes nothing of a rating.
        """
        study, actual = self.site.study, self.site.actual
        limits_mw = [
            actual.get(node, limit, np.inf)
            for node in study.tree.upwards(self.settings.node(study))
            for limit in ("export_mw", "rating_mva")
        ]
        return np.asarray(np.min(limits_mw, axis=0) >= self.settings.block_mw, dtype=np.float64)

    def _usable_mwh(self, name: str) -> Floats:
        """The energy that a battery could give at its terminals, as each step begins."""
        simulated = self.site.batteries[name]
        slope, offset_mwh = self.settings.usable_energy_line(self.site.study, simulated.settings)
        stored_mwh = np.append(self.start_mwh[name], simulated.log.soc_mwh[:-1])
        return np.asarray(np.maximum(slope * stored_mwh - offset_mwh, 0))

    def _joined(self, before: Sequence[float], today: Floats) -> Floats:
        """A quantity's values from the start of the oldest block that is still open."""
        count = self.settings.step_count(self.site.study) - 1
        values = np.concatenate([np.full(count, today[0]), before, today])
        return values[len(before) :]
