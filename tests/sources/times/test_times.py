"""Each way to write times, on rows whose values count the intervals."""

import pandas as pd
import pytest
from series_files import (
    CHANGES,
    JULY,
    ROWS,
    SPELLINGS,
    TIMES,
    assert_counts,
    first_start,
    three_days,
)
from studies import ZONE

from wattstack import InputError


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


def test_unmarked_interval_ends_get_a_warning(read):
    text = "t,v\n" + "".join(f"2024-01-08 {hour:02}:00,1\n" for hour in range(1, 25))

    assert "`stamps: end`" in read(text).warnings[0]
    assert read(text, stamps="end").warnings == ()


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("UTCTime", "12:00"),
        ("timestamputc", "12:00"),
        ("time (UTC + 1)", "11:00"),
        ("time (UTC-3:30)", "15:30"),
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


def test_summer_time_goes_on_after_2037(read):
    text = "time;v\n2045-07-01 02:00;0\n2045-07-01 03:00;1"

    assert_counts(read(text), pd.date_range("2045-07-01", periods=2, freq="h", tz="UTC"))
