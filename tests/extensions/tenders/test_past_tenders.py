from datetime import date, time, timedelta

import pytest
import xlsxwriter

from wattstack import InputError
from wattstack.extensions.tenders.past_tenders import read_past_tenders

HEADER = "Date;From;To;Price per MW h;Accepted"


def assert_the_evening_tender(path):
    past = read_past_tenders(path)

    assert past.day.tolist() == [date(2023, 2, 1).toordinal()]
    assert past.offered[0].nonzero()[0].tolist() == list(range(15 * 60, 24 * 60))
    assert (past.price.tolist(), past.accepted.tolist()) == ([5.125], [True])


def test_csv_from_a_german_spreadsheet(tmp_path):
    text = f"Gebote für FFR\n\n{HEADER};\n2023-02-01;15:00;24:00;5,125;Yes;\n;;;;;\n"
    (tmp_path / "past.csv").write_text(text, encoding="cp1252")

    assert_the_evening_tender(tmp_path / "past.csv")


def test_a_workbook_with_real_dates_and_times(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "past.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(";"))
        cells = {"dd/mm/yyyy": date(2023, 2, 1), "hh:mm": time(15), "[h]:mm": timedelta(days=1)}
        for column, (shown, value) in enumerate(cells.items()):
            sheet.write_datetime(1, column, value, book.add_format({"num_format": shown}))
        sheet.write_row(1, 3, [5.125, True])

    assert_the_evening_tender(tmp_path / "past.xlsx")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}\n2023-02-01;15:00;24:00;1.200;yes", ":2: price_per_mw_h: 1.200 could be read"),
        (f"{HEADER}\n01/02/2023;15:00;24:00;5;yes", ":2: date: '01/02/2023' is not a day"),
        (f"{HEADER};accepted\n2023-02-01;15:00;24:00;5;yes;no", "a row per tender"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(tmp_path, text, words):
    (tmp_path / "past.csv").write_text(text)

    with pytest.raises(InputError, match=words):
        read_past_tenders(tmp_path / "past.csv")
