import csv
import zipfile

import pyarrow as pa

from wattstack.report.files import write_table

TEXTS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "{=1+1}", "http://example.org", "-5", "a=b"]
TABLE = pa.table({"=name": TEXTS, "mw": [-1.5] * len(TEXTS)})


def test_text_in_csv_is_no_formula(tmp_path):
    write_table(TABLE, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        header, *rows = csv.reader(file)

    assert header == ["'=name", "mw"]
    assert [name for name, _ in rows] == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]
    assert {mw for _, mw in rows} == {"-1.5"}


def test_text_in_xlsx_is_neither_formula_nor_link(tmp_path):
    write_table(TABLE, tmp_path / "t.xlsx")
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()

    assert "<f" not in sheet
    assert "hyperlink" not in sheet
    assert "{=1+1}" in sheet
