"""The report's section on lots, against arithmetic."""

import pytest
from pages import table_rows
from studies import LOSSLESS, study

import wattstack
from wattstack.engine.report import report_html


@pytest.mark.slow
def test_it_lists_the_lots_that_are_taken_as_accepted():
    def lot(start, end):
        windows = [{"from": start, "to": end}]
        terms = {"bid_mw": 1, "price": 5, "energy_price": 50}
        return {"type": "ffr_dynamic", "windows": windows, **terms}

    built = study(
        step_minutes=30,
        assets={"bess": LOSSLESS | {"power_mw": 4}},
        markets={
            "day_ahead": {"price": 50},
            "night": lot("00:00", "08:00"),
            "day": lot("08:00", "16:00") | {"acceptance": 0.5},
        },
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)

    # 1 MW for 8 hours at 5. The other lot states its own acceptance.
    assert table_rows(html, "lots") == {"night": ["5.00", "8.00", "40.00"]}
