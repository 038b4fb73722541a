"""The times and the arithmetic on the concept pages are those of the product."""

import re
from xml.etree import ElementTree

import pytest
from manual import PAGES, blocks, text_of
from studies import MONDAY, ZONE

import wattstack


def table_rows(page):
    lines = (line for line in text_of(page).splitlines() if line.startswith("| ") and "`" in line)
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def test_the_table_and_the_picture_have_the_default_gates():
    shown = {
        market: (gate, result)
        for markets, gate, result, _ in table_rows("gates.md")
        for market in re.findall(r"`(\w+)`", markets)
    }
    timetable = wattstack.Study(
        timezone=ZONE,
        start=MONDAY,
        end=MONDAY,
        assets={"bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4}},
        markets={market: {"price": 10} for market in shown},
    ).timetable
    lead = f"{timetable.continuous.lead_minutes} minutes before each step"
    picture = ElementTree.parse(PAGES["gates.md"].with_suffix(".svg"))

    assert shown == {"intraday": (lead, "at once")} | {
        market: (
            f"{clock(times.gate_minutes)} {'on the day' if times.on_the_day else 'the day before'}",
            clock(times.result_minutes),
        )
        for market, times in timetable.auctions
    }
    gates = sorted({times.gate_minutes for _, times in timetable.auctions})
    assert [label.text for label in picture.findall("*[@class='end']")] == [
        *map(clock, gates),
        lead,
    ]


@pytest.mark.docs
def test_the_worked_day_has_the_ledger_that_its_arithmetic_gives(tmp_path):
    files = {block.language: block.text for block in blocks("one-day.md")}
    for language in ("csv", "yaml"):
        (tmp_path / f"day.{language}").write_text(files[language])
    income = re.search(r"income is \*\*([\d.]+) EUR", text_of("one-day.md"))[1]

    ledger = wattstack.simulate(wattstack.load_study(tmp_path / "day.yaml")).ledger

    # The page has one row for each market's run of hours at one price.
    ledger = ledger[ledger["amount"].abs() > 1e-6].sort_values("time")
    booked = ledger.groupby(["market", "price"], sort=False, as_index=False).agg(
        {"time": "first", "quantity": "sum", "amount": "sum"}
    )
    for shown, row in zip(table_rows("one-day.md"), booked.itertuples(), strict=True):
        assert shown[:2] == [f"{row.time.tz_convert(ZONE):%H:%M}", f"`{row.market}`"]
        assert list(map(float, shown[2:])) == pytest.approx([row.quantity, row.price, row.amount])
    assert ledger["amount"].sum() == pytest.approx(float(income))
