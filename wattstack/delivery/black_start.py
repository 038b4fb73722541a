"""Measures Black Start availability, from the actual weather and stored energy."""

import numpy as np

from wattstack.delivery.site import DELIVERY_PARTS, DeliveryPart
from wattstack.study.arrays import Floats
from wattstack.study.black_start import BlackStart, groups_of
from wattstack.study.records import Calls, Delivery, state_key

# The solver keeps a rule only so closely.
_DUST_MWH = 1e-4


@DELIVERY_PARTS.handles(BlackStart)
class BlackStartDelivery(DeliveryPart[BlackStart]):
    """A step is available if a start whose block ends with that step would have succeeded.

    A start cannot be judged before its block's weather is known, so each day hands its last
    hours to the next. On a cold start, the hours before are taken to be like the first step.
    """

    def prepare(self) -> None:
        batteries = self.settings.batteries(self.site.study)
        self.start_mwh = {name: self.site.storages[name].soc_mwh for name in batteries}

    def report(self, delivery: Delivery) -> None:
        contract, study, steps = self.settings, self.site.study, delivery.steps
        ratings_mw, usable_mwh = np.zeros((2, len(self.start_mwh), steps.count))
        today_mw = contract.ratings_mw(study, self.site.actual) * self._connected()
        for k, name in enumerate(self.start_mwh):
            ratings_mw[k] = self._since(f"{name}.rating_mw", today_mw[k], delivery)[: steps.count]
            usable = self._since(f"{name}.usable_mwh", self._usable_mwh(name), delivery)
            usable_mwh[k] = usable[: steps.count]
        uncovered_mw = contract.uncovered_mw(study, self.site.actual)
        uncovered_mw = self._since("uncovered_mw", uncovered_mw, delivery)

        needed_mwh = contract.needed_mwh(study, uncovered_mw, ratings_mw)
        enough = groups_of(len(usable_mwh)) @ usable_mwh >= needed_mwh - _DUST_MWH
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
        """At the terminals, as each step begins."""
        storage = self.site.storages[name]
        slope, offset_mwh = self.settings.yield_of(self.site.study, storage.battery)
        stored_mwh = np.append(self.start_mwh[name], storage.log[:-1, 0])
        return np.asarray(np.maximum(slope * stored_mwh - offset_mwh, 0))

    def _since(self, quantity: str, today: Floats, delivery: Delivery) -> Floats:
        """Its values from the start of the oldest block that is still open. Hands on the last."""
        ages = range(self.settings.step_count(self.site.study) - 1, 0, -1)
        keys = [state_key(self.name, f"{quantity}.{age}") for age in ages]
        values = np.append([self.site.state.get(key, today[0]) for key in keys], today)
        delivery.end_state |= dict(zip(keys, values[len(today) :].round(9).tolist(), strict=True))
        return values
