"""What the report's main page shows in a browser: on a desktop, on a phone and on paper."""

import json
import re

import pytest
from pages import drawn, opened
from studies import LOSSLESS, series, study

import wattstack
from wattstack.engine.experiments.sweep import sweep
from wattstack.engine.report import report_html

SATURDAY, SUNDAY = "2024-10-26", "2024-10-27"
"""The clocks go back on this Sunday, which has 25 hours."""
FEES = [f"a_charge_with_a_long_name_{k}" for k in range(10)]
VARIANTS = [f"{size} battery, with everything else just as it is in the study" for size in "AB"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The day-ahead price counts the hours from Saturday, and the load in MW is a tenth of it."""

    def hourly(values):
        return series(values, start=SATURDAY)

    built = study(
        start=SATURDAY,
        end=SUNDAY,
        step_minutes=60,
        series={
            "spot": hourly(range(49)),
            "system": hourly([4000] + [50] * 48),
            "fee": hourly([9] * 49),
            "meter": {"data": hourly([hour / 10 for hour in range(49)]), "unit": "MW"},
        },
        connections={"grid": {"import_mw": 20}},
        assets={"site": {"type": "load", "profile": "meter"}, "bess": LOSSLESS | {"power_mw": 2}},
        markets={
            "imbalance": {"price": "system"},
            "day_ahead": {"price": "spot"},
            "fcr": {"price": "fee", "bid_mw": 1},
            **{name: {"type": "tariff", "buy_price": 1000 + k} for k, name in enumerate(FEES)},
        },
        scenarios={"method": "noise"},
    )
    warehouse = wattstack.simulate(built)._warehouse
    variants = {name: {"assets.bess.energy_mwh": 3 + k} for k, name in enumerate(VARIANTS)}
    sweep(built, warehouse, variants, workers=1)
    file = tmp_path_factory.mktemp("page") / "report.html"
    file.write_text(report_html(built, warehouse), encoding="utf-8")
    return file


def point(page, chart, across, down=0.5):
    """The place on the screen at these shares of the width and height of a chart's first panel."""
    area = page.locator(f"#{chart} .nsewdrag").first
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    box = area.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def tooltip(page, chart, across, down=0.5):
    page.mouse.move(0, 0)
    page.wait_for_selector(f"#{chart} .hoverlayer text", state="detached")
    page.mouse.move(*point(page, chart, across, down))
    page.wait_for_selector(f"#{chart} .hoverlayer text")
    return " | ".join(page.locator(f"#{chart} .hoverlayer text").all_text_contents())


def hours_in_view(page, chart):
    first, last = page.evaluate("id => document.getElementById(id).layout.xaxis.range", chart)
    return (last - first) / 3_600_000


def listen_for_days(page):
    page.evaluate("days = []; document.addEventListener('show-day', e => days.push(e.detail))")


@pytest.mark.browser
def test_on_a_desktop(report, page):
    seen = opened(page, report)

    # The hours 26 and 27 are both 02:00 on Sunday, and its noon is 24 + 13 hours from the start.
    for hour, clock in (
        (26, "02:00 (UTC+02:00)"),
        (27, "02:00 (UTC+01:00)"),
        (37, "12:00 (UTC+01:00)"),
    ):
        shown = tooltip(page, "week-chart", hour / 49)
        assert shown.startswith(f"Sun 27 Oct, {clock}")
        assert f"Price, spot : {hour}.00 EUR/MWh" in shown
        assert f"Power, site : -{hour / 10} MW" in shown
    noon = page.locator("#week-chart .xtick text", has_text="12:00").last.bounding_box()
    assert noon["x"] + noon["width"] / 2 == pytest.approx(
        point(page, "week-chart", 37 / 49)[0], abs=3
    )
    page.select_option("#heat-choice", label="The portfolio's net power")
    twice = r"Sun 27 Oct 2024.*02:00 \(UTC\+02:00\): \S+ MW.*02:00 \(UTC\+01:00\): \S+ MW"
    assert re.search(twice, tooltip(page, "heat", 0.75, 2.5 / 24))
    assert re.search(r"^Sat 26 Oct, 12:00.*happened : 12 EUR/MWh", tooltip(page, "fan", 0.5))
    for chart, unit in (("periods", "EUR"), ("cycles", "cycles"), ("duration-0", "MW")):
        assert re.search(rf"\d {unit}", tooltip(page, chart, 0.5))

    colours = {name: line["color"] for name, line in drawn(page, "week-chart", "line").items()}
    for price, market in (("spot", "day_ahead"), ("fee", "fcr")):
        assert (
            colours[price] == colours[market] == drawn(page, "periods", "marker")[market]["color"]
        )
    assert colours["bess"] == drawn(page, "cycles", "marker")["bess"]["color"]
    assert page.evaluate("document.getElementById('week-chart').layout.yaxis.range[1]") < 60

    listen_for_days(page)
    page.mouse.move(*point(page, "week-chart", 30 / 49))
    page.mouse.down()
    page.mouse.move(*point(page, "week-chart", 40 / 49), steps=3)
    page.mouse.up()
    page.wait_for_selector("#week-chart-zoom button:enabled:text('Show all')")
    assert hours_in_view(page, "week-chart") == pytest.approx(10, abs=0.2)
    page.click("#week-chart-zoom :text('Show all')")
    assert hours_in_view(page, "week-chart") == 49
    for count, (chart, across) in enumerate((("week-chart", 0.9), ("heat", 0.25)), 1):
        tooltip(page, chart, across)
        page.mouse.click(*point(page, chart, across))
        page.wait_for_function(f"() => days.length == {count}")
    assert page.evaluate("days") == [SUNDAY, SATURDAY]

    page.click("#contents :text('Assumptions')")
    assert 0 <= page.locator("h2:text('Assumptions')").bounding_box()["y"] < 900
    assert seen == []


@pytest.mark.browser
def test_on_a_phone(report, page):
    screen = {"width": 360, "height": 700}
    phone = page.context.browser.new_page(viewport=screen, has_touch=True, is_mobile=True)
    seen = opened(phone, report)

    overlaps = """chart => [...chart.querySelectorAll('.infolayer > [class^=legend]')].flatMap(
        legend => [...chart.querySelectorAll('.nsewdrag')].filter(panel => {
            const [a, b] = [legend, panel].map(each => each.getBoundingClientRect());
            return a.bottom > b.top + 1 && a.top < b.bottom - 1;
        })).length"""
    assert {chart.evaluate(overlaps) for chart in phone.locator(".chart").all()} == {0}
    assert phone.locator("#periods .nsewdrag").bounding_box()["height"] > 200
    assert phone.locator("#sweep td:first-child").all_inner_texts() == VARIANTS
    assert phone.evaluate("document.documentElement.scrollWidth") == 360

    x, y = point(phone, "week-chart", 0.5)
    before, touch = phone.evaluate("scrollY"), phone.context.new_cdp_session(phone)
    for kind, up in (("touchStart", 0), ("touchMove", 40), ("touchMove", 120)):
        points = [{"x": x, "y": y - up}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    # The finger rests before it lifts. Otherwise the page glides on, and the next tap misses.
    phone.wait_for_timeout(300)
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    phone.wait_for_function(f"() => scrollY > {before} + 50")
    phone.tap("#week-chart-zoom [title='Zoom in']")
    assert hours_in_view(phone, "week-chart") == 49 / 2
    listen_for_days(phone)
    phone.touchscreen.tap(*point(phone, "week-chart", 0.9))
    phone.wait_for_function("() => days.length")
    assert phone.evaluate("days") == [SUNDAY]
    assert seen == []


@pytest.mark.browser
def test_on_paper_no_table_loses_a_column_or_a_digit(report, page):
    opened(page, report)
    cells = "details:has(#variant-markets) :is(th, td)"
    on_screen = page.locator(cells).all_text_contents()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")

    # A4 less its margins is 182 mm, or 688 pixels, wide and 1,016 high.
    cut = """cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth
        || cell.getBoundingClientRect().right - cell.closest('main').offsetLeft > 688).length"""
    assert page.locator(":is(th, td):not(.bar):visible").evaluate_all(cut) == 0
    assert set(page.locator(f"{cells}:visible").all_text_contents()) == set(on_screen) >= set(FEES)
    assert page.locator("section:has(#week-chart)").bounding_box()["height"] < 1016
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator(cells).all_text_contents() == on_screen


def test_charts_with_nothing_to_show_are_left_out():
    # At a flat price the battery rests and nothing is curtailed. No connection has a limit.
    built = study(
        step_minutes=60,
        assets={
            "bess": LOSSLESS | {"soc_start": 0, "wear_cost_per_mwh": 1},
            "roof": {"type": "solar", "capacity_mw": 1, "profile": 0.5},
        },
        markets={"day_ahead": {"price": 10}},
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)

    assert 'id="week-chart"' in html
    for chart in ("heat", "duration-0", "curtailment", "cycles", "fan"):
        assert f'id="{chart}"' not in html


@pytest.mark.slow
def test_a_study_of_more_than_two_months_is_charted_by_month():
    built = study(
        start="2023-12-31",
        end="2024-03-02",
        step_minutes=60,
        assets={"site": {"type": "load", "profile": 1}},
        markets={"tariff": {"buy_price": 10}},
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)
    periods = json.loads(html.split('id="data">')[1].split("</script>")[0])["periods"]

    assert periods["labels"] == ["Dec 2023 (1 d)", "Jan 2024", "Feb 2024", "Mar 2024 (2 d)"]
    assert periods["lines"][0]["values"] == [-240 * days for days in (1, 31, 29, 2)]
