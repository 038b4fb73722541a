"""The report's day view, in the browser, against days that are worked by arithmetic."""

import numpy as np
import pytest
from pages import drawn, opened
from studies import LOSSLESS, series, study

import wattstack
from wattstack.engine.report import report_html

pytestmark = pytest.mark.browser

SATURDAY, SUNDAY = "2024-10-26", "2024-10-27"
MARKUP = "<b id=mine>late</b>"


def open_report(page, folder, built):
    path = folder / "report.html"
    path.write_text(report_html(built, wattstack.simulate(built)._warehouse), encoding="utf-8")
    seen = opened(page, path)
    page.wait_for_selector("#day[data-shown]")
    return seen


def wait_for_day(page, day):
    page.wait_for_selector(f"#day[data-shown='{day}']")


def account(page):
    rows = page.locator("#day-account tbody tr").all()
    return [row.locator("td").all_inner_texts() for row in rows]


def by_step(page, card):
    """A card's lines. One that is drawn as stairs has two points in each step."""
    xs, ys = (drawn(page, f"day-{card}-chart", key) for key in "xy")
    return {name: y[::2] if xs[name][1] == xs[name][2] else y for name, y in ys.items()}


def hours(count, values, rest=0):
    return [values.get(hour, rest) for hour in range(count)]


def test_a_day_of_25_hours_is_told_from_its_first_gate_to_its_ledger(tmp_path, page):
    def sunday(values, saturday=0, rest=0):
        return series([saturday] * 24 + hours(25, values, rest), SATURDAY)

    # Sunday's steps 2 and 3 both begin at 02:00. The awards fix every trade.
    built = study(
        start=SATURDAY,
        end=SUNDAY,
        step_minutes=60,
        series={
            "spot": {
                "data": sunday({3: 10, 19: 90}, 40, 40),
                "forecast": sunday({4: 30, 19: 75}, 40, 40),
            },
            "second": sunday({19: 60, 20: 100}, np.nan, 40),
            "index": sunday({22: 30}, 40, 40),
            "share": sunday({8: 0.25}),
            "won": {"data": sunday({3: -2, 19: 2}), "unit": "MW"},
            "moved": {"data": sunday({19: -1, 20: 1}), "unit": "MW"},
            "last": {"data": sunday({22: -0.5}), "unit": "MW"},
        },
        assets={"bess": LOSSLESS | {"power_mw": 10, "energy_mwh": 20, "soc_start": 0.5}},
        markets={
            "intraday": {"price": "index", "awarded_mw": "last", "cost_per_mwh": 2},
            MARKUP: {"type": "ida1", "price": "second", "awarded_mw": "moved", "cost_per_mwh": 1},
            "day_ahead": {"price": "spot", "awarded_mw": "won"},
            "afrr_up": {"price": 10, "activation": "share", "energy_price": 200, "awarded_mw": 2},
            "imbalance": {"price": 500},
        },
        scenarios={"method": "history", "count": 1},
    )
    seen = open_report(page, tmp_path, built)
    page.click("#day-best")
    wait_for_day(page, SUNDAY)

    assert account(page) == [
        ["Sat 26 Oct, 09:00", "afrr_up reserve auction", "", "", "2.00", "500.00"],
        ["Sat 26 Oct, 12:00", "day_ahead energy auction", "2.00", "2.00", "", "160.00"],
        ["Sat 26 Oct, 15:00", f"{MARKUP} energy auction", "1.00", "1.00", "", "38.00"],
        ["30 min before each step", "intraday continuous trading", "0.50", "0.00", "", "−16.00"],
        ["During delivery", "afrr_up called energy", "0.00", "0.50", "", "100.00"],
        ["Total", "", "", "", "", "782.00"],
    ]
    first, second, last = (by_step(page, f"gate-{k}") for k in (1, 2, 3))
    assert first["expected price"] == hours(25, {4: 30, 19: 75}, 40)
    assert first["actual price"] == hours(25, {3: 10, 19: 90}, 40)
    # The errors are 30, 10 and 15, in 25 hours.
    assert "off by 2.20 EUR/MWh" in page.inner_text("#day-gate-1")
    # With no history, the second auction expects the price that has cleared in the first.
    assert second["expected price"] == first["actual price"]
    assert second["position before"] == first["trades"] == hours(25, {3: -2, 19: 2})
    assert second["position after"] == hours(25, {3: -2, 19: 1, 20: 1})
    assert "expected price" not in last
    position = {3: -2, 19: 1, 20: 1, 22: -0.5}
    assert by_step(page, "delivery")["last position"] == hours(25, position)
    assert by_step(page, "delivery")["delivered"] == hours(25, position | {8: 0.5})
    assert by_step(page, "calls")["afrr_up"] == hours(25, {8: 0.5})
    stored = 10 - np.cumsum([0, *hours(25, position | {8: 0.5})])
    assert by_step(page, "stored")["stored"] == stored.tolist()

    tooltips = drawn(page, "day-gate-1-chart", "hovertext")["tooltips"]
    assert "02:00 to 03:00 (UTC+02:00)" in tooltips[2]
    assert "02:00 to 03:00 (UTC+01:00)</b><br>actual price: 10.00 EUR/MWh" in tooltips[3]
    axis = page.evaluate("document.getElementById('day-gate-1-chart').layout.xaxis")
    ticks = dict(zip(axis["ticktext"], axis["tickvals"], strict=True))
    assert (ticks["18:00"] - axis["range"][0]) / 3_600_000 == pytest.approx(19, abs=0.01)

    page.click("#day-earlier")
    wait_for_day(page, SATURDAY)
    assert account(page)[-1][-1] == "480.00"
    assert "no price on this day" in page.inner_text("#day-gate-2")
    assert not page.is_visible("#day-gate-2-chart")
    assert not page.is_visible("#day-calls")
    assert page.locator("#mine").count() == 0
    assert seen == []


def test_a_site_on_a_tariff_is_shown_as_metered_in_each_year(tmp_path, page):
    # The day of 1 January begins at 23:00 on 31 December. Its meter reads 3 MW in its second hour.
    read = series([1] * 25 + [3] + [1] * 22, "2024-12-30 23:00")
    built = study(
        start="2024-12-31",
        end="2025-01-01",
        day_start="23:00",
        step_minutes=60,
        series={"meter": {"data": read, "unit": "MW"}},
        assets={"site": {"type": "load", "profile": 1, "metered": "meter"}},
        markets={"tariff": {"buy_price": [{"to": "07:00", "value": 10}, {"value": 50}]}},
    )
    seen = open_report(page, tmp_path, built)
    page.fill("#day-date", "2024-12-31")
    wait_for_day(page, "2024-12-31")
    assert account(page)[-1][-1] == f"−{7 * 10 + 17 * 50}.00"

    page.evaluate("scrollTo(0, 0)")
    page.evaluate("document.dispatchEvent(new CustomEvent('show-day', {detail: '2025-01-01'}))")
    wait_for_day(page, "2025-01-01")
    assert page.evaluate("scrollY") > 0
    assert account(page) == [
        ["After delivery", "tariff energy at the tariff", "26.00", "0.00", "−940.00"],
        ["Total", "", "", "", "−940.00"],
    ]
    lines = by_step(page, "delivery")
    assert lines["metered"] == hours(24, {1: -3}, -1)
    assert lines["simulated"] == lines["planned the day before"] == [-1] * 24
    assert by_step(page, "settlement")["tariff price"] == [50] + [10] * 7 + [50] * 16
    assert drawn(page, "day-delivery-chart", "hovertext")["tooltips"][0].startswith("<b>23:00 to")

    page.fill("#day-date", "2025-02-01")
    assert "2025-02-01 is not among the days" in page.inner_text("#day-absent")
    assert "1 January 2025 cost 940.00 EUR" in page.inner_text("#day-lead")
    assert seen == []
