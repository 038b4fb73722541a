"""Gives each row of awards its length, which the distances between sparse rows do not show."""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Ints, first_steps
from wattstack.core.calendar import HOUR_US, ONE_DAY, Steps
from wattstack.sources.reading import Reading
from wattstack.sources.series.samples import Samples
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.parts import Market

INSTANT_US = 1
"""The length that a lone row is read with."""
BLOCK_SETTINGS = {"block_hours", "windows", "offered_from", "rules", "product_minutes"}
"""The settings of a market that decide how its awards are read."""


def within_blocks(study: Study, market: Market, reading: Reading) -> Reading:
    """Keep each row that states no length within its own block or product.

    Rows of energy up to an hour apart are left as they are, since one may cover four quarters.
    """
    samples, calendar = reading.samples, study.calendar
    if any(table.states_ends for table in reading.tables):
        return reading
    length_us = samples.end_us - samples.start_us
    backwards = reading.tables[0].stamps_end
    at_us = samples.end_us - 1 if backwards else samples.start_us
    last_day = calendar.day_of(int(at_us[-1]))
    steps = calendar.steps(calendar.day_of(int(at_us[0])), last_day)
    first_us = steps.time_us[first_steps(_blocks(market, steps, samples, backwards))]
    edges_us = np.append(first_us, calendar.start_us(last_day + ONE_DAY))
    block = edges_us.searchsorted(at_us, "right") - 1
    start_us, end_us = edges_us[block], edges_us[block + 1]
    if length_us.tolist() == [INSTANT_US]:
        what = "its only row is taken to hold"
        row, advice = 0, ""
    else:
        cut = (samples.start_us < start_us) if backwards else (samples.end_us > end_us)
        if not isinstance(market, Reserve):
            cut &= length_us > HOUR_US
        if not cut.any():
            return reading
        start_us = np.where(cut & backwards, start_us, samples.start_us)
        end_us = np.where(cut & (not backwards), end_us, samples.end_us)
        what = "its rows skip blocks, so each is taken to hold for one, such as"
        row = int(cut.argmax())
        advice = (
            " Elsewhere the bids count: write 0 for a block that was lost. For a longer award, "
            "add a column of end times."
        )
    span = f"from {calendar.describe(start_us[row])} to {calendar.describe(end_us[row])}"
    return replace(
        reading,
        samples=replace(samples, start_us=start_us, end_us=end_us),
        warnings=(*reading.warnings, f"{what} {span}.{advice}"),
    )


def _blocks(market: Market, steps: Steps, samples: Samples, backwards: bool) -> Ints:
    """Without `product_minutes` a product is a step, or an hour if several rows all mark hours."""
    if isinstance(market, Reserve):
        return market.blocks(steps)
    stamp_us = samples.end_us if backwards else samples.start_us
    hourly = len(stamp_us) > 1 and not ((stamp_us - steps.time_us[0]) % HOUR_US).any()
    usual_minutes = 60 if hourly else steps.calendar.step_minutes
    return steps.blocks(getattr(market, "product_minutes", None) or usual_minutes)
