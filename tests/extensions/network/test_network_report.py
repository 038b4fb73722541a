"""The report's section on ratings, against arithmetic."""

import pytest
from pages import tile_figures
from studies import study

import wattstack
from wattstack.engine.report import report_html


@pytest.mark.slow
def test_it_shows_an_overload_that_active_power_does_not():
    built = study(
        step_minutes=60,
        connections={"grid": {"rating_mva": 4.5}},
        assets={"town": {"type": "load", "profile": 4, "power_factor": 0.8}},
        markets={"day_ahead": {"price": 50}},
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)

    # 4 MW at a power factor of 0.8 are 5 MVA, which is 0.5 too many all day.
    assert tile_figures(html, "rating-0") == {
        "overload_mva_hours": "12.00",
        "hours_at_rating": "24.00",
        "reactive_mvar_hours": "0.00",
    }
