"""The report's section on the homes, against arithmetic."""

import pytest
from homes import LOSSLESS, TWO_HOMES, settings
from pages import opened, section_week, table_rows, tile_figures
from studies import series, study

import wattstack
from wattstack.engine.report import report_html
from wattstack.extensions.community import replay

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def two_days():
    built = study(**settings(days=2))
    return built, wattstack.simulate(built)._warehouse


def test_it_shows_the_bills_the_tariff_and_both_shares(two_days):
    html = report_html(*two_days)
    bills = table_rows(html, "homes-bills")

    # A day costs a 4.60 and b 9.20. Their own shares leave 4.00 and 7.80. They get 0.12 and 0.36.
    assert bills["Bill without a battery"] == ["13.80", "9.20", "13.80", "18.40"]
    assert bills["Bill less payback"] == ["11.32", "7.76", "11.32", "14.88"]
    # With its whole battery, a moves 2 more kWh from 0.2 to 0.1, and b 6: 3.80 and 7.20 a day.
    assert bills["Bill if nothing were shared"] == ["11.00", "7.60", "11.00", "14.40"]
    tiles = {"bill": "11.32", "saving": "2.48", "gain": "−0.32", "kept": "0.32"}
    assert tile_figures(html, "homes").items() >= tiles.items()
    # 144 kWh cost 23.60.
    paid = [row[0] for row in table_rows(html, "homes-tariff").values()]
    assert paid == ["100.00", "400.00", "163.89", "72.00", "11.80"]
    batteries = table_rows(html, "homes-batteries")
    assert batteries["Energy (kWh)"] == ["8.00", "8.00", "16.00"]
    assert batteries["Cycles"] == ["2.00", "2.00", "2.00"]


def test_the_homes_carry_their_energy_into_the_next_year():
    given = settings(TWO_HOMES[:1], LOSSLESS | {"soc_start": 1}, buy_price=200)
    given["series"] = {
        "spot": series([50] * 48, "2024-12-31"),
        "flat": {"data": series([1] * 48, "2024-12-31"), "unit": "kW"},
    }
    built = study(**given | {"start": "2024-12-31", "end": "2025-01-01"})
    bills = table_rows(report_html(built, wattstack.simulate(built)._warehouse), "homes-bills")

    # 48 kWh cost 0.20 each. The battery gives its 4 kWh once, and not again in the new year.
    assert bills["Bill without a battery"][0] == "9.60"
    assert bills["Bill if nothing were shared"][0] == "8.80"


def test_with_too_many_series_it_gives_no_bill_that_needs_every_day(two_days, monkeypatch):
    monkeypatch.setattr(replay, "_MOST_VALUES", 24)
    html = report_html(*two_days)

    assert list(table_rows(html, "homes-bills")) == [
        "Bill with its battery",
        "Payback",
        "Bill less payback",
    ]
    assert "begin on 2024-01-09" in html


@pytest.mark.browser
def test_its_week_follows_the_chooser_and_the_clock(tmp_path, page):
    # The clocks go back on Sunday. A fifth of each battery is its floor, and it stores 80 %.
    battery = {"type": "home_battery", "duration_hours": 1, "soc_min": 0.2, "soc_start": 0.2}
    battery |= {"charge_efficiency": 0.8, "discharge_efficiency": 1}
    given = settings(TWO_HOMES[:1], battery, home_share=0.75) | {"end": "2024-10-28"}
    given["series"] = {
        "spot": series([50] * 49, "2024-10-27"),
        "flat": {"data": series([1] * 49, "2024-10-27"), "unit": "kW"},
    }
    built = study(start="2024-10-27", **given)
    file = tmp_path / "report.html"
    file.write_text(report_html(built, wattstack.simulate(built)._warehouse), encoding="utf-8")

    assert opened(page, file) == []
    page.select_option("#week", index=0)
    pay = section_week(page, "homes-week", 0)["homes pay"]
    assert [time[12:17] for time, price in pay.items() if price == 400] == ["18:00", "19:00"]
    assert pay["Sun 27 Oct, 02:00 (UTC+02:00)"] == pay["Sun 27 Oct, 02:00 (UTC+01:00)"] == 100
    stored = section_week(page, "homes-week", 3)
    # The home's 3 kWh are full for the peak, which takes 2. The aggregator's 1 stays on its floor.
    assert stored["the homes' own share"]["Sun 27 Oct, 18:00 (UTC+01:00)"] == pytest.approx(3)
    assert stored["whole"]["Sun 27 Oct, 20:00 (UTC+01:00)"] == pytest.approx(1 + 0.2)
    page.click("#week-later")
    assert next(iter(section_week(page, "homes-week", 0)["homes pay"])) == "Mon 28 Oct, 00:00"
    page.select_option("#homes-week", index=0)
    assert page.eval_on_selector("#week", "chooser => chooser.selectedIndex") == 0
    assert section_week(page, "homes-week", 0)["homes pay"] == pay
