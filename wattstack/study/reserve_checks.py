"""Where a reserve does not fit its study or its data, and what qualifies its results."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wattstack.study.arrays import TOLERANCE
from wattstack.study.bands import stated_numbers
from wattstack.study.battery import Battery
from wattstack.study.calendar import clock_minutes
from wattstack.study.errors import Problem
from wattstack.study.parts import Caveat
from wattstack.study.reserve_sizing import largest_bid
from wattstack.study.values import split_blocks

if TYPE_CHECKING:
    from wattstack.study.model import Study
    from wattstack.study.reserve import Reserve
    from wattstack.study.values import Values

CANNOT_BE_HELD = "cannot be held"
"""Sizing tells a battery that is too small by these words."""


def problems(reserve: "Reserve", study: "Study") -> Iterator[Problem]:
    for index, window in enumerate(reserve.windows):
        for path, message in window.off_step(study.step_minutes):
            yield Problem(("windows", index, *path), message)
    shift = clock_minutes(reserve.blocks_from or study.day_start) - clock_minutes(study.day_start)
    if not reserve.windows and shift % round(reserve.block_hours * 60):
        yield Problem(
            ("blocks_from",),
            f"its blocks begin at {reserve.blocks_from}, and would straddle the study's days. "
            f'Set `day_start: "{reserve.blocks_from}"` at the top of the study.',
        )
    if not reserve.windows and reserve.block_hours * 60 % study.step_minutes:
        message = f"{reserve.block_hours:g} is not a whole number of steps. Lower `step_minutes`."
        yield Problem(("block_hours",), message)
    if reserve.awarded_mw is not None and not study.parts_of(Battery):
        yield Problem(("awarded_mw",), "no battery could hold it. Add one, or remove this.")
    yield from _unfit_bids(reserve, stated_numbers(reserve.bid_mw), study)


def data_problems(
    reserve: "Reserve", name: str, study: "Study", values: "Values"
) -> Iterator[Problem]:
    block = reserve.blocks(values.steps)
    pieces = split_blocks(block, values.get(name, "awarded_mw", np.nan))
    if when := values.first_time(pieces != block):
        yield Problem(
            ("awarded_mw",),
            f"the award changes at {when}, within a block of {reserve.block_hours:g} hours. "
            "Give one value for each whole block, or change `block_hours`.",
        )
    if reserve.bid_mw is None:
        return
    bid_mw = values[name, "bid_mw"] * reserve.offered(values.steps)
    yield from _unfit_bids(reserve, np.unique(bid_mw[np.isfinite(bid_mw)]).tolist(), study)
    changes = np.abs(np.diff(bid_mw, prepend=bid_mw[0])) > TOLERANCE
    if when := values.first_time(changes & (np.diff(block, prepend=-1) == 0)):
        yield Problem(
            ("bid_mw",),
            f"the bid changes at {when}, within a block or window. "
            "Keep it constant over each, or change `block_hours` or `windows`.",
        )
    if when := values.first_time(bid_mw > reserve.market_cap_mw(name, values) + TOLERANCE):
        yield Problem(
            ("bid_mw",),
            f"at {when} the bid is above what `max_mw` or `max_share` allows. Lower it.",
        )


def _unfit_bids(reserve: "Reserve", bids_mw: list[float], study: "Study") -> Iterator[Problem]:
    most_mw, limit = largest_bid(reserve, study)
    fits_mw = float(reserve.whole_bids_mw(np.array(most_mw)))
    if max(bids_mw, default=0) > most_mw + TOLERANCE:
        yield Problem(
            ("bid_mw",),
            f"{max(bids_mw):g} MW {CANNOT_BE_HELD}: {limit} allows {most_mw:.3g} MW. "
            f"The largest bid that fits is {fits_mw:g} MW.",
        )
    sizes_mw = np.array(bids_mw)
    for size_mw in sizes_mw[np.abs(reserve.whole_bids_mw(sizes_mw) - sizes_mw) > TOLERANCE][:1]:
        yield Problem(
            ("bid_mw",),
            f"{size_mw:g} MW is no valid bid. Give 0, or at least {reserve.min_mw:g} MW in steps "
            f"of {reserve.increment_mw:g}; or change `min_mw` and `increment_mw`.",
        )


def caveats(reserve: "Reserve", name: str, study: "Study") -> Iterator[Caveat]:
    most_mw, limit = largest_bid(reserve, study)
    for key, share in (("max_mw", 1.0), ("cleared_mw", reserve.max_share)):
        cap_mw = share * max(stated_numbers(getattr(reserve, key)), default=math.inf)
        if cap_mw < most_mw:
            most_mw, limit = cap_mw, f"`{key}`"
    given = reserve.bid_mw is not None or reserve.awarded_mw is not None
    if not given and not reserve.whole_bids_mw(np.array(most_mw)):
        yield Caveat(
            "below_minimum_bid",
            name,
            f"'{name}' earns nothing: {limit} allows {most_mw:.3g} MW, and the minimum bid "
            f"is {max(reserve.min_mw, reserve.increment_mw):g} MW.",
        )
    elif reserve.frequency is None and reserve.expected_call:
        yield Caveat(
            "no_frequency",
            name,
            f"'{name}' has no frequency series, so it is called at its expected throughput: "
            "shortfalls and the cost of recovering from calls are left out. So are the losses "
            "and wear of upward and downward calls that cancel.",
        )
    elif reserve.frequency is None:
        yield Caveat(
            "no_frequency",
            name,
            f"'{name}' has no frequency series, so it is never called: its losses, wear "
            "and imbalance are left out.",
        )
