"""A reserve as a whole, and where it does not fit its study or its data."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.calendar import Steps, clock_minutes
from wattstack.core.errors import Caveat, Problem, suggest
from wattstack.core.values import Values, split_blocks
from wattstack.study.assets.battery import Battery
from wattstack.study.bands import stated_numbers
from wattstack.study.base import is_optimised
from wattstack.study.data import Data
from wattstack.study.markets.reserve.capacity import ReserveCapacity
from wattstack.study.markets.reserve.caveats import call_caveats
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.sizing import largest_bid
from wattstack.study.model import Study


class BidTooLarge(Problem):
    """A given bid that its holders or their connections cannot hold."""


class Reserve(ReserveCapacity):
    """Pays for holding power ready. The defaults are FCR's."""

    def fitted_to(self, name: str, study: Study) -> Self:
        """Calls are measured by default where they count against a battery's cycle limits."""
        stated = "throughput_hours_per_day" in self.model_fields_set
        if stated or self.expects_calls or not self.has_call_data:
            return self
        names = study.assets if isinstance(self.held_by, str) else self.held_by
        assets = (study.assets.get(each) for each in names)
        if any(isinstance(asset, Battery) and asset.limits_real_discharge for asset in assets):
            return self.model_copy(update={"throughput_hours_per_day": "recent"})
        return self

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        for index, window in enumerate(self.windows):
            for path, message in window.off_step(study.step_minutes):
                yield Problem(("windows", index, *path), message)
        shift = clock_minutes(self.blocks_from or study.day_start) - clock_minutes(study.day_start)
        if not self.windows and shift % round(self.block_hours * 60):
            yield Problem(
                ("blocks_from",),
                f"its blocks begin at {self.blocks_from}, and would straddle the study's days. "
                f'Set `day_start: "{self.blocks_from}"` at the top of the study.',
            )
        if not self.windows and self.block_hours * 60 % study.step_minutes:
            message = f"{self.block_hours:g} is not a whole number of steps. Lower `step_minutes`."
            yield Problem(("block_hours",), message)
        if self.awarded_mw is not None and not holders(self, study):
            yield Problem(("awarded_mw",), "no battery could hold it. Add one, or remove this.")
        yield from _holder_problems(self, study)
        yield from _bid_problems(self, stated_numbers(self.bid_mw), study)

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        block = self.blocks(values.steps)
        pieces = split_blocks(block, values.get(name, "awarded_mw", np.nan))
        if when := values.first_time(pieces != block):
            yield Problem(
                ("awarded_mw",),
                f"the award changes at {when}, within a block of {self.block_hours:g} hours. "
                "Give one value for each whole block, or change `block_hours`.",
            )
        if self.bid_mw is None:
            return
        bid_mw = values[name, "bid_mw"] * self.offered(values.steps)
        yield from _bid_problems(self, np.unique(bid_mw[np.isfinite(bid_mw)]).tolist(), study)
        changes = np.abs(np.diff(bid_mw, prepend=bid_mw[0])) > TOLERANCE
        if when := values.first_time(changes & (np.diff(block, prepend=-1) == 0)):
            yield Problem(
                ("bid_mw",),
                f"the bid changes at {when}, within a block or window. "
                "Keep it constant over each, or change `block_hours` or `windows`.",
            )
        if when := values.first_time(bid_mw > self.market_cap_mw(name, values) + TOLERANCE):
            yield Problem(
                ("bid_mw",),
                f"at {when} the bid is above what `max_mw` or `max_share` allows. Lower it.",
            )

    def derived(self, name: str, study: Study, data: Data, day: Steps) -> dict[str, Floats]:
        """In a merit order each sample has its own price, so settlement reads the samples too."""
        sampled = (g for g in self.inputs(name) if g.role.sampled and self.in_merit_order)
        return {given.field: data.sampled(given, day) for given in sampled}

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        most_mw, limit = largest_bid(self, study)
        for key, share in (("max_mw", 1.0), ("cleared_mw", self.max_share)):
            cap_mw = share * max(stated_numbers(getattr(self, key)), default=math.inf)
            if cap_mw < most_mw:
                most_mw, limit = cap_mw, f"`{key}`"
        given = self.bid_mw is not None or self.awarded_mw is not None
        if not given and not self.whole_bids_mw(np.array(most_mw)):
            yield Caveat(
                "below_minimum_bid",
                name,
                f"'{name}' earns nothing: {limit} allows {most_mw:.3g} MW, and the minimum bid "
                f"is {max(self.min_mw, self.increment_mw):g} MW.",
            )
        else:
            yield from call_caveats(name, self, study)


def _holder_problems(reserve: Reserve, study: Study) -> Iterator[Problem]:
    held = holders(reserve, study)
    for index, name in enumerate(() if isinstance(reserve.held_by, str) else reserve.held_by):
        if name not in study.assets:
            message = f"'{name}' is not under `assets`. {suggest(name, study.assets)}"
            yield Problem(("held_by", index), message)
        elif name not in held:
            message = f"the power of '{name}' cannot be steered, so it holds no reserve. Remove it."
            yield Problem(("held_by", index), message)
    if (
        is_optimised(reserve.energy_bid)
        and any(isinstance(asset, Battery) for asset in held.values())
        and not any(study.markets[name].auction() for name in study.traded_markets)
    ):
        yield Problem(
            ("energy_bid",),
            "a battery's bid follows the price of restoring its charge, and no energy auction "
            "gives one. Add `day_ahead`, or give a number or a series.",
        )


def _bid_problems(reserve: Reserve, bids_mw: list[float], study: Study) -> Iterator[Problem]:
    most_mw, limit = largest_bid(reserve, study)
    fits_mw = float(reserve.whole_bids_mw(np.array(most_mw)))
    if max(bids_mw, default=0) > most_mw + TOLERANCE:
        yield BidTooLarge(
            ("bid_mw",),
            f"{max(bids_mw):g} MW cannot be held: {limit} allows {most_mw:.3g} MW. "
            f"The largest bid that fits is {fits_mw:g} MW.",
        )
    sizes_mw = np.array(bids_mw)
    for size_mw in sizes_mw[np.abs(reserve.whole_bids_mw(sizes_mw) - sizes_mw) > TOLERANCE][:1]:
        yield Problem(
            ("bid_mw",),
            f"{size_mw:g} MW is no valid bid. Give 0, or at least {reserve.min_mw:g} MW in steps "
            f"of {reserve.increment_mw:g}; or change `min_mw` and `increment_mw`.",
        )
