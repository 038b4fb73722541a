"""Black Start in the plan: batteries hold the energy for a start, whatever the fee."""

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.core.instructions import KeptEnergy
from wattstack.core.records import Plan
from wattstack.extensions.black_start.settings import BlackStart, battery_groups
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions, Priority, Soft, Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.study.markets.reserve.activation import UP


class BlackStartPlan(PlanPart[BlackStart]):
    def request_flows(self) -> None:
        # Keeps batteries on either side of the connection out of one pool.
        self.portfolio.requested_nodes.add(self.settings.node(self.portfolio.study))

    def close(self) -> None:
        """Each group of batteries holds what a start needs, on top of its upward reserves.

        Batteries that cannot hold so much hold all they can. Given reserve bids come first.
        """
        portfolio, study = self.portfolio, self.portfolio.study
        self.batteries = self.settings.batteries(study)
        # On the day, each battery keeps the energy that the plan set aside for it.
        if not self.batteries or portfolio.shape.on_the_day:
            return
        yields = [
            self.settings.usable_energy_line(study, battery) for battery in self.batteries.values()
        ]
        self.slope, self.offset_mwh = np.array(yields).T[..., np.newaxis]
        self.groups = battery_groups(len(self.batteries))[1:]
        held_mwh = np.array(
            [
                slope * portfolio.batteries[name].soc_mwh - self._reserved_mwh(name)
                for (slope, _), name in zip(yields, self.batteries, strict=True)
            ]
        )
        by_group_mwh = np.concatenate([held_mwh[group > 0].sum(axis=0) for group in self.groups])
        self._held = self.model.terms(by_group_mwh)
        self.model.require(
            self.label("black_start"),
            by_group_mwh,
            low=self._least_mwh,
            soft=Soft(
                Priority.END_STATE,
                portfolio.step_hours,
                np.tile(np.arange(portfolio.steps), len(self.groups)),
            ),
        )

    def read(self, solved: Solved, plan: Plan) -> None:
        """Tell the decisions on the day what each battery must keep. Any spare is shared."""
        study = self.portfolio.study
        decides_later = study.delivery.leaves_plan or study.timetable.markets_on_the_day
        if not (self.batteries and decides_later) or self.portfolio.shape.on_the_day:
            return
        spare_mwh = self._held.at(solved.values) - self._least_mwh(solved.day)
        each_mwh = spare_mwh.reshape(len(self.groups), -1) / self.groups.sum(axis=1, keepdims=True)
        for k, name in enumerate(self.batteries):
            own_mwh = np.maximum(each_mwh[self.groups[:, k] > 0].min(axis=0), 0) / self.slope[k]
            kept_mwh = plan.soc_mwh[name] - solved.kept(own_mwh)
            plan.instructions.put(name, KeptEnergy(tidy(np.maximum(kept_mwh, 0))))

    def _reserved_mwh(self, battery: str) -> Expressions:
        """The energy held for upward calls, including robust reserves, which headroom omits."""
        reserved_mwh = self.portfolio.batteries[battery].up.energy_mwh
        for part in self.portfolio.reserves:
            if part.settings.robust and UP in part.settings.ways and battery in part.shares:
                share_mw = part.shares[battery].mw
                reserved_mwh = reserved_mwh + part.settings.energy_reserve_hours * share_mw
        return reserved_mwh

    def _least_mwh(self, day: DayInputs) -> Floats:
        wanted_mwh = self._needed_mwh(day) + self.groups @ self.offset_mwh
        return np.ravel(np.minimum(wanted_mwh, self.groups @ (self.slope * self._fullest_mwh(day))))

    def _needed_mwh(self, day: DayInputs) -> Floats:
        """The worst scenario's need for a start after each step, with no wind past the horizon."""
        contract, study = self.settings, self.portfolio.study
        paths_mw = np.atleast_2d(contract.uncovered_mw(study, day.outlook))
        if not contract.count_on_wind:
            paths_mw = np.full((1, self.portfolio.steps), contract.block_mw)
        calm_mw = np.full(contract.step_count(study), contract.block_mw)
        ratings_mw = contract.ratings_mw(study, day.outlook)
        next_mw = np.column_stack([ratings_mw[:, 1:], ratings_mw[:, -1]])
        by_path = [
            contract.needed_mwh(study, np.append(path_mw[1:], calm_mw), next_mw)
            for path_mw in paths_mw
        ]
        return np.asarray(np.max(by_path, axis=0)[1:])

    def _fullest_mwh(self, day: DayInputs) -> Floats:
        """By battery and step, what charging at the full rating would reach."""
        hours, fullest_mwh = self.portfolio.step_hours, []
        for name, battery in self.batteries.items():
            mwh = battery.start_mwh(name, day.state)
            gain_mwh = battery.trade * battery.max_charge_mw * battery.efficiency_in * hours
            for available in day.outlook[name, "availability"].tolist():
                mwh = mwh * battery.kept_share(hours) + available * gain_mwh
                fullest_mwh.append(mwh := min(mwh, battery.ceiling_mwh))
        return np.reshape(fullest_mwh, (len(self.batteries), -1))
