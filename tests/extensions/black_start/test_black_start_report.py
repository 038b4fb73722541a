"""The report's section on Black Start, against arithmetic."""

import pytest
from pages import drawn, opened, tile_figures
from studies import LOSSLESS, series, study

import wattstack
from wattstack.engine.report import report_html


@pytest.mark.browser
def test_it_shows_the_availability_and_the_fee(tmp_path, page):
    # The battery is out of service for 12 hours in February. An hour earns 1.
    terms = {"block_mw": 1, "duration_hours": 1, "fee_per_mw_year": 366 * 24}
    built = study(
        start="2024-01-31",
        end="2024-02-01",
        step_minutes=60,
        series={"working": series([1] * 36 + [0] * 12, "2024-01-31")},
        assets={"bess": LOSSLESS | {"soc_start": 1, "availability": "working"}},
        markets={"black_start": terms},
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)
    (file := tmp_path / "report.html").write_text(html, encoding="utf-8")

    figures = {"availability": "75.0%", "unavailable": "12.00", "fee": "36.00"}
    assert tile_figures(html, "black-start") == figures
    assert "That is missed in 2024." in html
    assert opened(page, file) == []
    assert drawn(page, "black-start-periods") == {"available": [1, 0.5]}
