"""The report's section on curtailment orders, against arithmetic."""

import pytest
from pages import drawn, opened, section_week, tile_figures
from studies import series, study

import wattstack
from wattstack.engine.report import report_html


@pytest.mark.browser
def test_it_shows_who_used_what_was_ordered_off(tmp_path, page):
    # Of 8 MW, 2 are ordered off for an hour in January, and 6 for an hour in February.
    orders = [0] * 5 + [0.25] + [0] * 23 + [0.75] + [0] * 18
    built = study(
        start="2024-01-31",
        end="2024-02-01",
        step_minutes=30,
        series={"orders": series(orders, "2024-01-31")},
        connections={"park": {"export_mw": 10}},
        assets={
            "farm": {"type": "wind", "capacity_mw": 10, "profile": 0.8},
            "mill": {"type": "load", "profile": 3},
            "pump": {"type": "load", "profile": 1},
        },
        markets={
            "day_ahead": {"price": 50},
            "ordered_curtailment": {"order": "orders", "use_price": 10},
        },
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)
    (file := tmp_path / "report.html").write_text(html, encoding="utf-8")

    # The loads use up to 4 MW of it, three parts to one.
    figures = {"ordered": "8.00", "used": "6.00", "curtailed": "2.00", "paid": "60.00"}
    assert tile_figures(html, "orders-0") == figures
    assert opened(page, file) == []
    days = {"used by mill": [1.5, 3], "used by pump": [0.5, 1], "curtailed": [0, 2]}
    assert drawn(page, "orders-0-periods") == days
    curtailed = section_week(page, "orders-0-week", 0)["curtailed"]
    assert {time: mw for time, mw in curtailed.items() if mw} == {
        "Thu 1 Feb, 05:00": 2,
        "Thu 1 Feb, 05:30": 2,
    }
