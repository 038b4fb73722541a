"""A row of awards holds for its own block, however far away the next row is."""

import numpy as np
import pytest
from days import bess
from studies import MONDAY, study

from wattstack.engine.freshness.digests import series_digest
from wattstack.sources.ingest import ingest


def awarded(tmp_path, rows, market="fcr", header="time", reading=None, **settings):
    """The MW by hour where there is an award, the warnings, and the series' digest."""
    lines = [",".join(f"{MONDAY} {clock}" for clock in row.split("-")) + ",2" for row in rows]
    (tmp_path / "won.csv").write_text("\n".join([f"{header},mw", *lines]))
    built = study(
        series={"won": {"file": tmp_path / "won.csv", **(reading or {})}},
        assets=bess(power_mw=5, energy_mwh=10),
        markets={market: {"price": 1, "awarded_mw": "won", **settings}},
    )
    read = ingest(built, "won")
    steps = np.flatnonzero(read.series.actual(built.calendar.steps(built.start)) == 2)
    return (steps / 4).tolist(), " ".join(read.warnings), series_digest(built, "won")


def quarters(*spans):
    return [hour for first, stop in spans for hour in np.arange(first, stop, 0.25)]


@pytest.mark.parametrize(
    ("rows", "settings", "spans", "warned"),
    [
        (["00:00", "08:00", "16:00"], {}, [(0, 4), (8, 12), (16, 20)], True),
        (["00:00", "04:00", "12:00", "20:00"], {}, [(0, 8), (12, 16), (20, 24)], True),
        (["04:00", "12:00"], {"reading": {"stamps": "end"}}, [(0, 4), (8, 12)], True),
        (["00:00", "04:00", "08:00"], {}, [(0, 12)], False),
        (["00:00-08:00", "12:00-16:00"], {"header": "start,end"}, [(0, 8), (12, 16)], False),
        (["03:00", "18:00"], {"market": "day_ahead"}, [(3, 4), (18, 19)], True),
        (["03:15", "18:00"], {"market": "day_ahead"}, [(3.25, 3.5), (18, 18.25)], True),
        (
            ["03:00", "09:00"],
            {"market": "day_ahead", "product_minutes": 30},
            [(3, 3.5), (9, 9.5)],
            True,
        ),
        (["03:00", "04:00"], {"market": "day_ahead", "product_minutes": 15}, [(3, 5)], False),
    ],
)
def test_a_row_is_not_stretched_over_skipped_blocks(tmp_path, rows, settings, spans, warned):
    hours, warnings, _ = awarded(tmp_path, rows, **settings)

    assert hours == quarters(*spans)
    assert ("skip blocks" in warnings) == warned


def test_awards_are_read_again_when_the_blocks_change(tmp_path):
    four, two = (awarded(tmp_path, ["08:00"], block_hours=hours) for hours in (4, 2))

    assert (four[0], two[0]) == (quarters((8, 12)), quarters((8, 10)))
    assert four[2] != two[2]
