"""The report's section on hydrogen, against arithmetic."""

import pytest
from pages import tile_figures
from studies import series, study

import wattstack
from wattstack.engine.report import report_html


@pytest.mark.slow
def test_it_shows_the_price_at_which_hydrogen_breaks_even_and_what_was_made():
    built = study(
        step_minutes=30,
        series={"spot": series([40] * 6 + [70] * 6 + [90] * 12)},
        assets={"stack": {"type": "electrolyser", "capacity_mw": 2, "kwh_per_kg": 50}},
        markets={
            "day_ahead": {"price": "spot"},
            "hydrogen": {
                "price_per_kg": [{"from": "00:00", "to": "06:00", "value": 5}, {"value": 3}]
            },
        },
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)

    # A MWh makes 20 kg, which fetch 100 in the first six hours and 60 later. It runs in those six.
    assert tile_figures(html, "hydrogen") == {
        "price": "3.50",
        "break-even": "70.00",
        "made": "240",
        "hours": "6.00",
        "income": "1,200",
    }
    assert "was below the break-even price 25% of the time, and averaged 72.50" in html
