"""Finding the table in each format."""

import gzip
import io
import json

import pytest
import xlsxwriter
from series_files import (
    BODY,
    FILES,
    PLAIN,
    RECORDS,
    SHEET,
    TIMES,
    assert_counts,
    market_document,
    workbook,
    zipped,
)

from wattstack import InputError
from wattstack.core.files import limits
from wattstack.sources.formats import delimited
from wattstack.study.blocks.series import SeriesSettings


@pytest.mark.parametrize("kind", FILES)
def test_the_table_is_found(read, kind):
    assert_counts(read(FILES[kind]), TIMES)


def test_a_large_file_reads_like_a_small_one(read, monkeypatch):
    monkeypatch.setattr(delimited, "_HEAD_BYTES", 130)

    assert_counts(read(f"Title\n\ntime,v\n{BODY}\n\nThe end"), TIMES)
    with pytest.raises(InputError, match=r"x0:9: 'x'"):
        read(f"Title\n\ntime,v\n{BODY[:-1]}x")


def test_the_latest_revision_holds_and_repeats_are_filled(read):
    documents = zipped(market_document(2, (1, 7), (3, 8)), market_document(1, (1, 5)))

    assert read(documents).samples.value.tolist() == [7, 7, 8, 8, 8]


def test_archives_and_trees_have_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 100_000)
    far = io.BytesIO()
    with xlsxwriter.Workbook(far, {"in_memory": True}) as book:
        book.add_worksheet().write(1_000_000, 16_000, 1)
    for content in (
        zipped(bytes(2_000_000)),
        gzip.compress(bytes(2_000_000)),
        zipped(zipped(zipped(zipped(PLAIN)))),
        "[" * 100_000,
        '{"a":' * 50 + "1" + "}" * 50,
        "<a>" * 1000 + "</a>" * 1000,
        market_document(1, (1, 5)).replace("2024-01-08", "9024-01-08"),
        far.getvalue(),
    ):
        with pytest.raises(InputError, match="over the limit"):
            read(content)


def test_json_with_two_series(read):
    text = json.dumps({"forecast": [r | {"v": 9} for r in RECORDS], "actual": RECORDS})

    with pytest.raises(InputError, match=r"`sheet`.*actual"):
        read(text)
    assert_counts(read(text, sheet="actual"), TIMES)


def test_a_faulty_sheet_is_not_passed_over(read):
    rows = [["time", "v"], *([f"2024-01-{day:02}", 1, 2] for day in range(1, 30)), ["a", "b"]]
    rows += rows[1:5]

    with pytest.raises(InputError, match="`sheet`"):
        read(workbook(data=rows, summary=SHEET))


def test_a_document_revises_only_its_own_area(read):
    def of(area, revision, price):
        label = f"<in_Domain.mRID>{area}</in_Domain.mRID><curveType>"
        return market_document(revision, (1, price)).replace("<curveType>", label)

    assert read(zipped(of("NL", 1, 5), of("NL", 2, 7))).samples.value[0] == 7
    with pytest.raises(InputError, match="two values"):
        read(zipped(of("NL", 1, 5), of("BE", 2, 7)))


IN_KWH = f"time,cena zł (€/kWh)\n{BODY}"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_common_encodings_need_no_setting(read, encoding):
    reading = read(f"time,Süd (€/kWh)\n{BODY}".encode(encoding))

    assert reading.tables[0].value_columns == ["Süd (€/kWh)"]
    assert_counts(reading, TIMES)


@pytest.mark.parametrize("pack", [bytes, zipped])
def test_another_encoding_is_read_as_set(read, pack):
    reading = read(pack(IN_KWH.encode("cp1250")), encoding="cp1250")

    assert reading.tables[0].value_columns == ["cena zł (€/kWh)"]


@pytest.mark.parametrize(
    ("written", "stated"), [("cp1250", "utf-8"), ("utf-16", "cp1250"), ("utf-8", "utf-16")]
)
def test_an_encoding_that_does_not_fit_is_refused(read, written, stated):
    for text in (IN_KWH, IN_KWH + "\n"):
        with pytest.raises(InputError, match=f"x0: is not text in {stated}. Correct `encoding`"):
            read(text.encode(written), encoding=stated)


@pytest.mark.parametrize("name", ["utf-9", "base64", ""])
def test_an_encoding_must_be_a_codec_for_text(name):
    with pytest.raises(ValueError, match=f"'{name}' is not an encoding"):
        SeriesSettings(file="x", encoding=name)
