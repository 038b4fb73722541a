"""The tables that users bring, as editors and spreadsheets save them."""

import pytest
import xlsxwriter

from wattstack import InputError
from wattstack.core.files.sheet import read_sheet
from wattstack.engine.experiments.variant_sheet import sheet_variants

KNOWN = ("name", "size_kw")


@pytest.fixture
def file(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_rows_keep_their_lines(file, encoding, separator):
    text = 'Name, size; etc.\r\n\r\nName#Size (kW)\r\n"Zoë\r\nB" # 1\r\n#\r\n"a,b;c"#2\r\n'
    sheet = read_sheet(file(text.replace("#", separator), encoding), "t.csv", KNOWN)

    assert sheet.header == (3, ["Name", "Size (kW)"])
    assert sheet.rows == [(4, ["Zoë\r\nB", "1"]), (7, ["a,b;c", "2"])]


def test_a_workbook_gives_the_cells_of_its_first_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["variant", "a", "b"])
        sheet.write_row(3, 1, [2030, 1.234, True])
        book.add_worksheet().write_row(0, 0, ["variant", "c"])

    assert read_sheet(tmp_path / "t.xlsx", "t", ["variant"]).rows[0].line == 4
    assert dict(sheet_variants(tmp_path / "t.xlsx")) == {"2030": {"a": 1.234, "b": True}}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("variant,a\nx,1.234", 1.234),
        ("variant;a\nx;1,234", 1.234),
        ("variant;a\nx;0.125", 0.125),
        ("variant\ta\nx\t-1,5", -1.5),
        ("a,Variant\n2,x", 2),
        ("Our variants;\nvariant;a\nx;null", None),
        ('variant,a\nx,"[1,2]"', [1, 2]),
    ],
)
def test_a_variants_value(file, text, value):
    assert dict(sheet_variants(file(text))) == {"x": {"a": value}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variant;a\nx;1.234", r":2: 1\.234 could be read two ways. Write 1234 .* 1\.2340"),
        ('variant,a\nx,"250,000"', ":2: 250,000 could be read two ways"),
        ('variant,a\nx,1\n"y,2', ":3: its quotes do not pair up"),
        ("big,2\nvariant,a\nwind,1", "head the first column `variant`"),
        ("", "head the first column `variant`"),
    ],
)
def test_what_could_be_misread_is_refused(file, text, words):
    with pytest.raises(InputError, match=words):
        list(sheet_variants(file(text)))
