"""What is refused, warned of or settled, across all the steps of reading."""

import numpy as np
import pandas as pd
import pytest
from series_files import (
    BODY,
    FILES,
    HOUR,
    PLAIN,
    ROWS,
    SHEET,
    SPELLINGS,
    TIMES,
    assert_counts,
    column,
    hours,
    market_document,
    three_days,
    wall,
    workbook,
)
from studies import ZONE

from wattstack import InputError
from wattstack.sources.summary import warnings_of


def test_one_file_settles_the_dates_and_numbers_of_another(read):
    files = ["t;v\n12/01/2024 22:00;1.000\n12/01/2024 23:00;2", "t;v\n13/01/2024 00:00;3,5"]

    assert read(files).samples.value.tolist() == [1000, 2, 3.5]


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("t,v\n" + hours("01/02/2024"), {}, "`date_order: day_first`"),
        ("t,v\n01/01/2024,1\n01/02/2024,2\n01/03/2024,3", {}, "`date_order: day_first`"),
        (column("1.234", "987"), {}, "`decimal: point`"),
        (column("1.5", "2,5"), {}, "not a number with a decimal"),
        (column("1234.5", "2,500"), {}, "`decimal: point`"),
        ("t,v\n" + hours("2024-10-27"), {}, "02:00 comes twice, but is here once.*`timezone`"),
        ("t,v\n" + hours("2024-03-31"), {}, "02:00 does not exist.*`timezone`"),
        (
            "date,period,v\n"
            + "".join(f"2024-10-{d},{k},1\n" for d in (27, 28) for k in range(1, 49)),
            {},
            "has 50 periods.*`timezone`",
        ),
        ("d,hour,v\n" + "".join(f"2024-10-27,{k},1\n" for k in range(1, 25)), {}, "`timezone`"),
        ("t,day ahead,actual\n" + BODY.replace(",", ",45000,"), {}, "`column`.*day ahead, actual"),
        ("t,kind,v\n2024-01-08,a,1\n2024-01-08,b,2", {}, r"two values.*`where` on 'kind' \(a, b\)"),
        ("a,b,v\n2024-01-08,2024-01-09,1\n2024-01-09,2024-01-10,2", {}, "`time_column`"),
        ("t,v\n2024-01-08 00:00,1,5\n2024-01-08 01:00,2", {}, "x0:2: the row has more cells"),
        (f"t,v\n2024-13-45 00:00,9\n{BODY}", {}, "x0:2: '2024-13-45"),
        (f"t,v\n{ROWS[0]}\noops,9\n{BODY}", {}, "x0:3: 'oops'"),
        (f"t,import\n{BODY}\nt,export\n{BODY}", {}, "table"),
        (f't,v,note\n{ROWS[0]},"open\n{BODY}', {}, "quote"),
        ([f"t,v (kW)\n{BODY}", f"t,v (MW)\n{BODY}"], {}, "same unit"),
        (PLAIN, {"column": "prix €", "forecast_column": "PRIX €"}, "see the future"),
        (workbook(a=SHEET), {"encoding": "cp1250"}, "Remove `encoding`"),
        (PLAIN, {"sheet": "a"}, "Remove `sheet`"),
        (workbook(a=SHEET, b=SHEET), {}, "`sheet`.*a, b"),
        (workbook(a=[*SHEET, [SHEET[-1][0] + HOUR, 1.234]]), {"decimal": "comma"}, "not a number"),
        ("<!DOCTYPE html><html>Log in</html>", {}, "web pages"),
        (FILES["zip"][:-30], {}, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_unclear_is_refused_with_the_way_out(read, content, settings, words):
    with pytest.raises(InputError, match=words):
        read(content, **settings)


def test_the_settings_that_settle_it(read):
    start = read("t,v\n" + hours("01/02/2024"), date_order="month_first").samples.start_us[0]
    assert start == pd.Timestamp("2024-01-02", tz=ZONE).value // 1000
    fixed = pd.date_range("2024-10-26 23:00Z", periods=24, freq="h")
    assert_counts(read("t,v\n" + hours("2024-10-27"), timezone="Etc/GMT-1"), fixed)
    assert_counts(read("t (UTC+1),v\n" + hours("2024-10-27")), fixed)
    assert_counts(read(workbook(a=SHEET[:5], b=SHEET), sheet="B"), TIMES)
    other = "a,b,v\n" + "\n".join(f"{wall(t) + HOUR},{r}" for t, r in zip(TIMES, ROWS, strict=True))
    assert_counts(read(other, time_column="b"), TIMES)


def damaged(content, rng):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(rng.integers(1, 4)):
        at, size = int(rng.integers(len(data) + 1)), int(rng.integers(1, 30))
        pieces = [b"", b"\n", b'"', b",", b";", b"-", b":", b"0", b"9" * size, b"[", b" ", b"."]
        pieces += [rng.bytes(1), data[max(at - size, 0) : at], "é٣²".encode()]
        data[at : at + int(rng.choice([0, 1, size]))] = pieces[rng.integers(len(pieces))]
    return bytes(data)


def assert_sound(samples):
    assert (samples.end_us > samples.start_us).all()
    assert (samples.start_us[1:] >= samples.end_us[:-1]).all()
    assert not np.isinf(samples.value).any()


@pytest.mark.slow
def test_a_damaged_file_gives_a_series_or_a_clear_error(read):
    rng, times = np.random.default_rng(0), three_days("2024-10-27", ZONE, "h")[:6]
    originals = [*FILES.values(), market_document(1, (1, 5), (3, 6))]
    for header, write in SPELLINGS.values():
        originals.append("\n".join([f"{header};v", *(f"{write(t, HOUR)};1,5" for t in times)]))
    for original in originals * 10:
        try:
            assert_sound(read(damaged(original, rng)).samples)
        except InputError as error:
            assert "x" in str(error).partition(":")[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ([f"t,import\n{ROWS[0]}", f"t,export\n{ROWS[1]}"], "'import' and 'export' are joined"),
        ("t,soc (%)\n" + BODY.replace(",", ",0."), "`unit: pu`"),
        ("t,v\n" + "".join(f"2024-01-08 {h:02}:59:59,1\n" for h in range(24)), "`stamps: end`"),
    ],
)
def test_what_could_be_right_gets_a_warning(read, content, words):
    assert words in warnings_of(read(content, ZONE))[0]
