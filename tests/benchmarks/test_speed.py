"""The speed benchmark's jobs, on two made-up days. Its PuLP scripts share no code with ours."""

import cases
import market_data
import pytest
import speed
from tools import pulp_producer, pulp_reserves, with_wattstack

import wattstack


@pytest.mark.slow
def test_the_jobs_load_and_earn_what_plain_pulp_does(tmp_path):
    data = market_data.write_made_up(tmp_path)
    peers = {
        pulp_producer: cases.producer(data),
        pulp_reserves: cases.reserves(data, is_real=False),
    }
    for peer, settings in peers.items():
        days = cases.first_days(settings, 2)
        theirs = peer.run(data, days["start"], days["end"], cases.GAP)

        assert with_wattstack.run(days) == pytest.approx(theirs, rel=cases.GAP)

    for settings in (cases.hybrid(data), cases.stack(data), cases.clusters(data, alike=False)):
        wattstack.Study(**settings)
    page = (speed.release.ROOT / "docs/reference/performance.md").read_text(encoding="utf-8")

    assert [job for job in speed.JOBS if f"`{job}`" not in page] == []
