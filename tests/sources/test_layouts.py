"""Each kind of trap in a file, on made-up rows whose values count the intervals."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from studies import ZONE

from wattstack import InputError
from wattstack.core.units import unit_in_header
from wattstack.sources.layouts import delimited, limits
from wattstack.sources.reading import read_source
from wattstack.sources.summary import warnings_of
from wattstack.study.blocks.series import SeriesSettings

HOUR = pd.Timedelta("1h")
CHANGES = [("2024-03-30", ZONE), ("2024-10-26", ZONE), ("2022-10-29", "Europe/London")]


@pytest.fixture
def read(tmp_path):
    def reading(content, zone=ZONE, **settings):
        files = content if isinstance(content, list) else [content]
        for k, data in enumerate(files):
            (tmp_path / f"x{k}").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_source(SeriesSettings(file="x*", **settings), tmp_path, zone)

    return reading


def three_days(first, zone, step):
    stop = pd.Timestamp(first) + pd.Timedelta(days=3)
    return pd.date_range(first, stop, freq=step, tz=zone, inclusive="left")


def assert_counts(reading, times):
    samples, present = reading.samples, np.isfinite(reading.samples.value)
    assert samples.value[present].tolist() == list(range(len(times)))
    assert samples.start_us[present].tolist() == times.as_unit("us").asi8.tolist()
    assert samples.end_us[present].tolist() == (times + times.freq).as_unit("us").asi8.tolist()


def wall(time):
    return time.tz_localize(None)


def period(time, step):
    return (time - time.normalize()) // step + 1


SPELLINGS = {
    "local": ("time", lambda t, d: f"{t:%Y-%m-%d %H:%M}"),
    "offsets": ("time", lambda t, d: t.isoformat()),
    "day first with offsets": ("time", lambda t, d: f"{t:%d/%m/%Y %H:%M %z}"),
    "zone names": ("time", lambda t, d: f"{t:%d.%m.%Y %H:%M %Z}"),
    "month first": ("time", lambda t, d: f"{t.month}/{t.day}/{t:%y %I:%M %p}"),
    "month names": ("time", lambda t, d: f"{t:%a %d-%b-%Y %H:%M}"),
    "compact": ("time", lambda t, d: f"{t:%Y%m%d%H%M}"),
    "unix": ("timestamp", lambda t, d: f"{t.timestamp():.0f}"),
    "unix ms": ("ts", lambda t, d: f"{1000 * t.timestamp():.0f}"),
    "serial": ("date", lambda t, d: f"{(wall(t) - pd.Timestamp('1899-12-30')) / HOUR / 24:.7f}"),
    "range": ("MTU", lambda t, d: f"{t:%d.%m.%Y %H:%M} - {t + d:%d.%m.%Y %H:%M}"),
    "range, old clock": ("MTU", lambda t, d: f"{t:%d.%m.%Y %H:%M} - {wall(t) + d:%d.%m.%Y %H:%M}"),
    "range of clocks": ("MTU", lambda t, d: f"{t:%Y-%m-%d %H:%M}-{t + d:%H:%M}"),
    "from and to": ("from;to", lambda t, d: f"{t:%Y-%m-%d %H:%M};{t + d:%Y-%m-%d %H:%M}"),
    "date and clock": ("date;time", lambda t, d: f"{t:%d-%m-%Y;%H:%M:%S}"),
    "date and clocks": ("Datum;Anfang;Ende", lambda t, d: f"{t:%d.%m.%Y;%H:%M};{t + d:%H:%M}"),
    "date and period": ("date;period", lambda t, d: f"{t:%Y-%m-%d};{period(t, d)}"),
    "pieces": ("Year;Month;Day;Hour;Minute", lambda t, d: f"{t:%Y;%m;%d;%H;%M}"),
    "ends": ("end time", lambda t, d: f"{t + d:%Y-%m-%d %H:%M}"),
    "ends, old clock": ("end time", lambda t, d: f"{wall(t) + d:%Y-%m-%d %H:%M}"),
    "ends, own date": ("date;until", lambda t, d: f"{t:%Y-%m-%d};{t + d:%H:%M}"),
    "utc beside local": ("local;UTC", lambda t, d: f"{wall(t)};{wall(t.tz_convert('UTC'))}"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_time_crosses_both_clock_changes(read, spelling):
    header, write = SPELLINGS[spelling]
    for first, zone in CHANGES:
        for step in ("h", "15min"):
            times = three_days(first, zone, step)
            rows = [f"{write(t, times[1] - times[0])};{k}" for k, t in enumerate(times)]
            for ordered in (rows, rows[::-1]):
                assert_counts(read("\n".join([f"{header};v", *ordered]), zone), times)


def test_marks_order_the_repeated_hour_whatever_the_rows_order(read):
    rows = ["03:00;3", "2B:00;2", "01:00;0", "2A:00;1"]
    text = "date;time;v\n" + "\n".join(f"27.10.2024;{row}" for row in rows)

    assert_counts(read(text), pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz=ZONE))


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_a_row_per_day_of_numbered_periods(read, first):
    times = three_days(first, ZONE, "30min")
    days = pd.Series(range(len(times)), times).groupby(times.date)
    rows = [f"{day},{values.sum()},{','.join(map(str, values))}" for day, values in days]
    header = "date,total," + ",".join(f"HH{k}" for k in range(1, 51))

    assert_counts(read("\n".join([header, *rows])), times)


def test_periods_that_shorten_within_a_file(read):
    rows = [f"2025-09-30,{k},1" for k in range(1, 25)] + [f"2025-10-01,{k},2" for k in range(1, 97)]
    samples = read("\n".join(["date,period,v", *rows])).samples

    assert ((samples.end_us - samples.start_us) / 60e6).tolist() == [60] * 24 + [15] * 96


TIMES = pd.date_range("2024-01-08", periods=6, freq="h", tz=ZONE)
ROWS = [f"{time:%Y-%m-%d %H:%M},{k}" for k, time in enumerate(TIMES)]
BODY = "\n".join(ROWS)
PLAIN = f"time,prix €\n{BODY}\n"


def zipped(*contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for k, content in enumerate(contents):
            archive.writestr(f"folder/{k}.csv", content)
    return packed.getvalue()


def workbook(**sheets):
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yy hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k + 2, 1, row)
    return content.getvalue()


SHEET = [["time", "v"], *([wall(time).to_pydatetime(), k] for k, time in enumerate(TIMES))]
RECORDS = [{"at": time.isoformat(), "v": k} for k, time in enumerate(TIMES)]
FILES = {
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": "date time  v\n" + BODY.replace(",", "   "),
    "no header": BODY,
    "titles": f"Report\nFrom,2024-01-08\nTo,2024-01-09\n\n{PLAIN}\nTotal,15\nMade 2024-02-01",
    "unit row": f"time,v\n,kW\n\n{BODY}",
    "joined files": "\n".join(["time,v", *ROWS[:2], "time,v", *ROWS[1:]]),
    "row numbers": ",time,v\n" + "\n".join(f"{k},{row}" for k, row in enumerate(ROWS)),
    "gzip": gzip.compress(PLAIN.encode()),
    "zip": zipped("\n".join(["time,v", *ROWS[:4]]), "\n".join(["time,v", *ROWS[2:]])),
    "workbook": workbook(about=[["Made", "2024-02-01"]], data=SHEET),
    "parquet": pd.DataFrame({"v": range(6)}, TIMES).to_parquet(),
    "records": json.dumps({"data": RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json by time": pd.DataFrame({"v": range(6)}, TIMES).to_json(date_format="iso"),
    "json rows": json.dumps({"series": [[t.value // 10**6, k] for k, t in enumerate(TIMES)]}),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_table_is_found(read, kind):
    assert_counts(read(FILES[kind]), TIMES)


def test_a_large_file_reads_like_a_small_one(read, monkeypatch):
    monkeypatch.setattr(delimited, "_HEAD_BYTES", 130)

    assert_counts(read(f"Title\n\ntime,v\n{BODY}\n\nThe end"), TIMES)
    with pytest.raises(InputError, match=r"x0:9: 'x'"):
        read(f"Title\n\ntime,v\n{BODY[:-1]}x")


def column(*cells):
    return "time;v\n" + "\n".join(f"{wall(t)};{c}" for t, c in zip(TIMES, cells, strict=False))


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["1.234", "2,5"], {}, [1234, 2.5]),
        (["1.234", "2.5"], {}, [1.234, 2.5]),
        (["1,234.5", "-.95", "2,000"], {}, [1234.5, -0.95, 2000]),
        (["1 234,5", "−2", "1e3"], {}, [1234.5, -2, 1000]),
        (["1.234", "987"], {"decimal": "comma"}, [1234, 987]),
        (["-", "n/e", "", "0"], {}, [np.nan, np.nan, np.nan, 0]),
    ],
)
def test_numbers(read, cells, settings, expected):
    np.testing.assert_array_equal(read(column(*cells), **settings).samples.value, expected)


def test_one_file_settles_the_dates_and_numbers_of_another(read):
    files = ["t;v\n12/01/2024 22:00;1.000\n12/01/2024 23:00;2", "t;v\n13/01/2024 00:00;3,5"]

    assert read(files).samples.value.tolist() == [1000, 2, 3.5]


def hours(day, count=24):
    return "".join(f"{day} {hour:02}:00,{hour}\n" for hour in range(count))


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


def test_unmarked_interval_ends_get_a_warning(read):
    text = "t,v\n" + "".join(f"2024-01-08 {hour:02}:00,1\n" for hour in range(1, 25))

    assert "`stamps: end`" in read(text).warnings[0]
    assert read(text, stamps="end").warnings == ()


def test_the_settings_that_settle_it(read):
    start = read("t,v\n" + hours("01/02/2024"), date_order="month_first").samples.start_us[0]
    assert start == pd.Timestamp("2024-01-02", tz=ZONE).value // 1000
    fixed = pd.date_range("2024-10-26 23:00Z", periods=24, freq="h")
    assert_counts(read("t,v\n" + hours("2024-10-27"), timezone="Etc/GMT-1"), fixed)
    assert_counts(read("t (UTC+1),v\n" + hours("2024-10-27")), fixed)
    assert_counts(read(workbook(a=SHEET[:5], b=SHEET), sheet="B"), TIMES)
    other = "a,b,v\n" + "\n".join(f"{wall(t) + HOUR},{r}" for t, r in zip(TIMES, ROWS, strict=True))
    assert_counts(read(other, time_column="b"), TIMES)


def market_document(revision, *points):
    rows = "".join(
        f"<Point><position>{k}</position><price.amount>{v}</price.amount></Point>"
        for k, v in points
    )
    return (
        f"<Publication_MarketDocument><revisionNumber>{revision}</revisionNumber><TimeSeries>"
        "<curveType>A03</curveType><Period><timeInterval><start>2024-01-07T23:00Z</start>"
        f"<end>2024-01-08T04:00Z</end></timeInterval><resolution>PT60M</resolution>{rows}"
        "</Period></TimeSeries></Publication_MarketDocument>"
    )


def test_the_latest_revision_holds_and_repeats_are_filled(read):
    documents = zipped(market_document(2, (1, 7), (3, 8)), market_document(1, (1, 5)))

    assert read(documents).samples.value.tolist() == [7, 7, 8, 8, 8]


@pytest.mark.parametrize(
    ("header", "dimension", "factor"),
    [
        ("FCR [(EUR/MW)/h]", "per MW per hour", 1),
        ("price_eur_mw_h", "per MW per hour", 1),
        ("Energy (kWh)/h", "MW", 0.001),
        ("Price per kWh (ct)", "per MWh", 10),
        ("price_kwh_cents", "per MWh", 10),
        ("Price (p) per kWh", "per MWh", 10),
        ("Load CT 1 kW", "MW", 0.001),
        ("Price share per cent", "pu", 0.01),
        ("Preis in ct/kWh", "per MWh", 10),
        ("price_kwh", "per MWh", 1000),
        ("SpotPriceEUR/MWh", "per MWh", 1),
        ("kWh import", "MW", 0.001),
        ("p_mw", "MW", 1),
        ("Auslastung (%)", "pu", 0.01),
    ],
)
def test_units_in_headers(header, dimension, factor):
    unit = unit_in_header(header)

    assert (unit.dimension, unit.factor) == (dimension, pytest.approx(factor))


@pytest.mark.parametrize("header", ["FCR (EUR/MW)/h", "FCR [EUR/MW] per hour", "Load (MWh/h)"])
def test_a_rate_per_hour_is_no_amount_per_row(header):
    assert not unit_in_header(header).per_interval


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


JULY = "2024-07-01 12:00,0\n2024-07-01 13:00,1"


def first_start(reading):
    return f"{pd.Timestamp(reading.samples.start_us[0], unit='us'):%H:%M}"


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("UTCTime", "12:00"),
        ("timestamputc", "12:00"),
        ("time (UTC + 1)", "11:00"),
        ("time (Etc/GMT-1)", "11:00"),
        ("time CET (UTC+1)", "11:00"),
        ("time CET/CEST (UTC+1/UTC+2)", "10:00"),
        ("time (US/Eastern)", "16:00"),
        ("Time zone: Europe/Berlin (UTC+1)\ntime", "10:00"),
        ("Time zone: (UTC+01:00) Amsterdam, Berlin\ntime", "10:00"),
        ("PERIODEND (UTC)", "11:00"),
        ("Intervallende (UTC)", "11:00"),
    ],
)
def test_what_a_header_says_of_its_times(read, header, utc):
    assert first_start(read(f"{header},v\n{JULY}", "Asia/Tokyo")) == utc


@pytest.mark.parametrize(
    ("header", "row", "utc"),
    [
        ("date,hour (UTC)", "2024-07-01,{0}", "00:00"),
        ("time,hour (UTC)", "2024-07-01 {1}:00,{0}", "00:00"),
        ("date,time,date_utc,time_utc", "2024-07-01,{1}:00,2024-07-01,{0}:00", "00:00"),
        ("end date,time", "2024-07-01,{1}:00", "23:00"),
        ("Datum,Uhrzeit", "01.07.2024,{1}.00", "00:00"),
    ],
)
def test_a_time_in_several_columns(read, header, row, utc):
    rows = [f"{row.format(k, k + 2)},{k}" for k in range(4)]
    reading = read("\n".join([f"{header},v", *rows]))

    assert (first_start(reading), reading.samples.value.tolist()) == (utc, [0, 1, 2, 3])


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_a_row_per_day_with_hours_3a_and_3b(read, first):
    times, hours = three_days(first, ZONE, "h"), [1, 2, "3A", "3B", *range(4, 25)]
    lines = ["day," + ",".join(f"Hour {hour}" for hour in hours)]
    for day, values in pd.Series(range(len(times)), times).groupby(times.date):
        cells, absent = [*map(str, values)], 25 - len(values)
        lines.append(
            ",".join([str(day), *cells[: 4 - absent], *[""] * absent, *cells[4 - absent :]])
        )

    assert_counts(read("\n".join(lines)), times)


def test_a_column_with_one_offset(read):
    rows = "\n".join(f"{row},+00:00" for row in JULY.splitlines())

    assert first_start(read(f"time,v,timezone\n{rows}", column="v")) == "12:00"


def test_pvgis_as_json_is_in_utc_too(read):
    rows = [{"time": f"20230701:{h}11", "P": 1, "H_sun": 50, "T2m": 20} for h in (12, 13)]

    assert first_start(read(json.dumps({"outputs": {"hourly": rows}}), column="P")) == "12:00"


def numbered(name, numbers, days=("2024-01-08",)):
    return f"date,{name},v\n" + "".join(f"{day},{k},1\n" for day in days for k in numbers)


def test_daylight_hours_do_not_show_where_they_count_from(read):
    text = numbered("hour", range(7, 18))

    with pytest.raises(InputError, match="`stamps: start` or `stamps: end`"):
        read(text)
    assert first_start(read(text, "UTC", stamps="start")) == "07:00"
    assert first_start(read(text, "UTC", stamps="end")) == "06:00"
    assert first_start(read(numbered("Hour Ending", range(7, 18)), "UTC")) == "06:00"
    assert first_start(read(numbered("hour", range(1, 25)), "UTC", stamps="end")) == "00:00"
    assert first_start(read(numbered("hour", range(24)), "UTC")) == "00:00"


def test_daylight_hours_follow_the_clock_when_it_changes(read):
    text = numbered("hour", range(7, 18), ["2024-03-31"])

    assert first_start(read(text, stamps="start")) == "05:00"


def test_half_a_day_of_periods_is_not_stretched_to_a_whole_one(read):
    samples = read(numbered("PTE", range(1, 49))).samples

    assert set(samples.end_us - samples.start_us) == {15 * 60e6}
    with pytest.raises(InputError, match="how long a period lasts"):
        read(numbered("Settlement Period", range(1, 25)))


def test_dates_that_a_spreadsheet_swapped(read):
    days = pd.date_range("2023-01-01", "2023-12-31")
    rows = [[f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:%d/%m/%Y}", 1] for d in days]

    with pytest.raises(InputError, match="'2023-02-01' has its day and month swapped"):
        read("date,v\n" + "".join(f"{day},{v}\n" for day, v in rows))


@pytest.mark.parametrize("first", [23, 6, 1])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_trading_day_that_passes_midnight(read, first, direction):
    hours = [(first + k) % 24 for k in range(24)]
    rows = [f"2024-01-{d},{h:02} - {(h + 1) % 24:02},1" for d in (15, 16) for h in hours]

    with pytest.raises(InputError, match="passes midnight here, but the date stays"):
        read("\n".join(["date,hours,v", *rows[::direction]]))


def test_an_offset_does_not_make_a_column_the_time(read):
    rows = [f"{row},2024-01-09T0{k}:1{k}:07Z" for k, row in enumerate(ROWS)]
    text = "\n".join(["time,v,received", *rows])

    with pytest.raises(InputError, match="`time_column`"):
        read(text)
    assert_counts(read(text, time_column="time"), TIMES)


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


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t,use,temperature\n" + BODY.replace(",", ",1.5 kWh,"), "`column`"),
        ("date time a b\n2024-01-08 00:00 1 2\n2024-01-08 01:00   2", "x0:3: .*too few cells"),
        ([f"t,a,b\n{ROWS[0]},\n{ROWS[1]},", "t,a,b\n2024-01-08 02:00,,5"], "`column`"),
    ],
)
def test_another_column_is_not_taken_instead(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (f"Strompreise in ct/kWh\nt,v\n{BODY}", "ct/kWh"),
        (f"Alle Werte in kW\nt,v\n{BODY}", "kW"),
        (f"Day-ahead auction, GBP/MWh\nt,v\n{BODY}", "GBP/MWh"),
        (f"t,FCR (EUR/MW)/h\n{BODY}", "EUR/MW/h"),
        (f"t,FCR [EUR/MW] per hour\n{BODY}", "EUR/MW/h"),
        (f"t,price (EUR/kWh)\n,€\n{BODY}", "EUR/kWh"),
        (f"Tariff 30 ct/kWh\nt,v\n{BODY}", None),
        ("t,price,unit\n" + "\n".join(f"{row},öre/kWh" for row in ROWS), "öre/kWh"),
        ("t,price,unit\n" + "\n".join(f"{row},ct" for row in ROWS), "ct"),
        (f"t,price\n,ct\n{BODY}", "ct"),
        (f"t,FCR (EUR/MW)\n,per hour\n{BODY}".replace("\n", ",kW\n", 2), "EUR/MW/h"),
        (f"t,meter CT 1\n{BODY}", None),
        ("date time price (ct/kWh)\n" + BODY.replace(",", " "), "ct/kWh"),
    ],
)
def test_a_stated_unit_is_not_lost(read, content, unit):
    found = read(content).samples.unit

    assert (found and found.text) == unit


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


def test_a_document_revises_only_its_own_area(read):
    def of(area, revision, price):
        label = f"<in_Domain.mRID>{area}</in_Domain.mRID><curveType>"
        return market_document(revision, (1, price)).replace("<curveType>", label)

    assert read(zipped(of("NL", 1, 5), of("NL", 2, 7))).samples.value[0] == 7
    with pytest.raises(InputError, match="two values"):
        read(zipped(of("NL", 1, 5), of("BE", 2, 7)))
