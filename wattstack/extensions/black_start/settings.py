"""The settings of a Black Start contract, and the energy that a start needs."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat, Problem
from wattstack.core.values import Values
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.base import Fraction, NonNegative, Positive
from wattstack.study.markets.charges import Metered
from wattstack.study.model import Study
from wattstack.study.parts import Market

# Every subset of the batteries has its own constraint, so each battery doubles the work.
_MAX_BATTERIES = 6


def battery_groups(count: int) -> Floats:
    """Every subset of `count` batteries as a row of 0 and 1, the empty one first."""
    return np.array(list(product((0.0, 1.0), repeat=count))).reshape(2**count, count)


class BlackStart(Market):
    """Pays for being able to restart the grid: a block load, from renewables and batteries.

    Loads on the site are shed, and surplus wind does not recharge the batteries. Reactive power,
    inertia and tests are not modelled. Plans hold the energy whatever the fee, but reserve calls
    can use it. At most six batteries may take part, and no export limit may lie between the assets
    and `at`.
    """

    only_one = True

    at: str | None = None
    """Its assets lie behind this connection. Defaults to the topmost one, or without any to the
    whole portfolio."""
    block_mw: Positive
    """The load that a start must carry."""
    duration_hours: Annotated[float, Field(gt=0, le=120)] = 10
    """How long a start must carry that load. Keep `plan.look_ahead_hours` at least as long, because
    plans count on no wind beyond their horizon."""
    cranking_mwh: NonNegative = 0
    """The energy that the batteries must give first to start the turbines, for all attempts
    together. Add the batteries' own consumption to it."""
    fee_per_mw_year: NonNegative
    """The fee per MW of `block_mw`. It is paid for the share of the year in which a start would
    have succeeded."""
    min_availability: Fraction = 0.9
    """The share of each year that the contract asks for. A year below it gets a caveat, and still
    earns its share of the fee."""
    count_on_wind: bool = True
    """Whether plans hold only what the worst scenario's wind and sun leave uncovered. If false,
    they hold enough for a calm night."""

    @property
    def _meter(self) -> Metered:
        """Finds and checks `at` as a metered charge does, although this market is not one."""
        return Metered(type=self.type, at=self.at)

    def node(self, study: Study) -> str:
        return self._meter.node(study)

    def batteries(self, study: Study) -> dict[str, Battery]:
        behind = study.tree.assets_behind(self.node(study))
        return {name: each for name, each in study.parts_of(Battery).items() if name in behind}

    def renewables(self, study: Study) -> dict[str, Renewable]:
        """The renewables behind the connection that can be curtailed to follow an island's load."""
        behind = study.tree.assets_behind(self.node(study))
        found = study.parts_of(Renewable).items()
        return {name: each for name, each in found if name in behind and each.curtailable}

    def step_count(self, study: Study) -> int:
        return round(self.duration_hours * 60 / study.step_minutes)

    def uncovered_mw(self, study: Study, values: Values) -> Floats:
        """The part of the block load that renewables cannot supply."""
        powers_mw = (r.available_mw(name, values) for name, r in self.renewables(study).items())
        return np.maximum(self.block_mw - sum(powers_mw, np.zeros(values.steps.count)), 0)

    def ratings_mw(self, study: Study, values: Values) -> Floats:
        """The available discharge power, by battery and step."""
        batteries = self.batteries(study).items()
        ratings_mw = [b.max_discharge_mw * values[name, "availability"] for name, b in batteries]
        return np.array(ratings_mw).reshape(-1, values.steps.count)

    def usable_energy_line(self, study: Study, battery: Battery) -> tuple[float, float]:
        """The slope and offset in: usable MWh = slope · stored − offset, after self-discharge."""
        kept_share = battery.kept_share(study.step_minutes / 60) ** self.step_count(study)
        return kept_share * battery.efficiency_out, battery.floor_mwh * battery.efficiency_out

    def needed_mwh(self, study: Study, uncovered_mw: Floats, ratings_mw: Floats) -> Floats:
        """By group of batteries and start: Δ·Σ max(uncovered − the others' ratings, 0).

        A start succeeds exactly if every group holds that much. A group that has all the available
        power also needs `cranking_mwh`. `uncovered_mw` runs to the end of the last start's block.
        """
        windows_mw = sliding_window_view(uncovered_mw, self.step_count(study))
        others_mw = (1 - battery_groups(len(ratings_mw))) @ ratings_mw
        left_mw = np.maximum(windows_mw - others_mw[..., np.newaxis], 0)
        block_mwh = left_mw.sum(axis=-1) * study.step_minutes / 60
        return np.asarray(block_mwh + self.cranking_mwh * (others_mw == 0))

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if self.duration_hours * 60 % study.step_minutes:
            message = f"{self.duration_hours:g} is not a whole number of steps. Round it."
            yield Problem(("duration_hours",), message)
        misplaced = list(self._meter.problems(name, study))
        yield from misplaced
        if misplaced:
            return
        if (count := len(self.batteries(study))) > _MAX_BATTERIES:
            yield Problem(
                ("at",),
                f"{count} batteries lie behind it, and at most {_MAX_BATTERIES} may. Join those "
                "that are alike, or name a connection with fewer.",
            )
        for lossy in study.tree.lossy_within(self.node(study)):
            yield Problem(
                ("at",),
                f"Black Start does not count the losses of '{lossy}'. Remove that `efficiency`, "
                "and put it into the assets' own.",
            )
        tree, sources = study.tree, [*self.batteries(study), *self.renewables(study)]
        passed = {node for source in sources for node in tree.upwards(tree.location[source])}
        for node in sorted(passed - set(tree.upwards(self.node(study)))):
            if study.connections[node].export_mw is not None:
                yield Problem(
                    ("at",),
                    f"'{node}' has an export limit between the assets and the block load, which "
                    f"is not modelled. Set `at: {node}`, or remove that limit.",
                )

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if not self.batteries(study):
            message = f"'{name}' earns nothing: without a battery, nothing can start by itself."
            yield Caveat("black_start_without_battery", name, message)
