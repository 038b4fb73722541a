"""Made-up files of series, whose values count the intervals."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from studies import ZONE

from wattstack.sources.reading import read_source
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


def column(*cells):
    return "time;v\n" + "\n".join(f"{wall(t)};{c}" for t, c in zip(TIMES, cells, strict=False))


def hours(day, count=24):
    return "".join(f"{day} {hour:02}:00,{hour}\n" for hour in range(count))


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


JULY = "2024-07-01 12:00,0\n2024-07-01 13:00,1"


def first_start(reading):
    return f"{pd.Timestamp(reading.samples.start_us[0], unit='us'):%H:%M}"
