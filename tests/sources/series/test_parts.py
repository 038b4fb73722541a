"""One series out of several columns, several kinds of row, or a register's readings."""

import numpy as np
import pandas as pd
import pytest
from series_files import TIMES, assert_counts
from studies import MONDAY, ZONE, series, study

from wattstack import InputError
from wattstack.sources.ingest import ingest
from wattstack.sources.summary import warnings_of

NAN = np.nan


def table(header, *columns, times=TIMES):
    rows = zip(times, *columns, strict=False)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def load(**settings):
    return study(
        series={"x": settings},
        assets={"site": {"type": "load", "profile": "x"}},
        markets={"day_ahead": {"price": 50}},
    )


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([1, 2, 3], [10, 20, 30], [11, 22, 33]),
        ([1, "", "", 4], ["", 20, "", ""], [1, 20, NAN, 4]),  # Two rates that take turns.
        ([1, 2, 3], [10, "", 30], [11, NAN, 33]),  # Two meters, of which one has a gap.
    ],
)
def test_a_list_of_columns_is_added_up(read, a, b, expected):
    reading = read(table("t,a,b,c", a, b, [99] * 4), column=["a", "b"])

    np.testing.assert_equal(reading.samples.value, expected)


def test_an_empty_column_adds_nothing_and_says_so(read):
    reading = read(table("t,a,b", range(6), [""] * 6), column=["a", "b"])

    assert_counts(reading, TIMES)
    assert "'b' is empty" in reading.warnings[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"column": ["a", "b"]}, "'a .kW.' is in kW, but 'b .MW.' in MW"),
        ({"column": ["a", 2]}, "one column twice"),
        ({"column": ["a", "c"], "forecast_column": "c"}, "see the future"),
        ({"column": 5}, "no column '5'"),
        ({"column": "a", "time_column": ["t", "c"]}, "does not make a time"),
        ({"column": "a", "time_column": ["b", "t"]}, "does not make a time"),
    ],
)
def test_lists_that_make_no_sense(read, settings, words):
    text = table("t,a (kW),b (MW),c (kW)", range(6), range(6), range(6))

    with pytest.raises(InputError, match=words):
        read(text, **settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"column": []}, "column: .. does not fit"),
        ({"column": [["a"]]}, "Give one name or value, or a list"),
        ({"where": {"a": None}}, "an empty value does not fit"),
        ({"cumulative": True, "where": {"a": [1, 2]}}, "several registers"),
        ({"cumulative": True, "forecast_column": "b"}, "have no forecast"),
        ({"file": None, "source": "neso", "dataset": "a", "column": ["a"]}, "only a file's"),
        ({"file": None, "source": "neso", "dataset": "a", "cumulative": True}, "needs none"),
    ],
)
def test_settings_that_make_no_sense(settings, words):
    with pytest.raises(InputError, match=words):
        load(**{"file": "x.csv"} | settings)


def test_a_name_comes_before_a_position(read):
    assert_counts(read(table("t,3,x", range(6), [9] * 6), column=3), TIMES)


def test_a_position_is_that_in_the_file(read):
    rows = [f"2024,1,8,{k},0,9,{k}" for k in range(6)]

    assert_counts(read("\n".join(["Year,Month,Day,Hour,Minute,a,b", *rows]), column=7), TIMES)


@pytest.mark.parametrize(
    "text",
    [
        table("t,Usage,Usage\n,kWh,kW", [9] * 6, range(6)),
        table("t,Usage,Unit,Usage,Unit", [9] * 6, ["kWh"] * 6, range(6), ["kW"] * 6),
        table("t,Unit,Usage,Unit,Usage", ["kWh"] * 6, [9] * 6, ["kW"] * 6, range(6)),
    ],
)
def test_columns_of_one_name_keep_their_own_units(read, text):
    places = [k + 1 for k, name in enumerate(text.split()[0].split(",")) if name == "Usage"]

    assert [read(text, column=k).samples.unit.text for k in places] == ["kWh", "kW"]


def test_an_hours_energy_in_one_of_its_four_rows_gets_a_warning(read):
    times = pd.date_range(MONDAY, periods=96, freq="15min", tz=ZONE)
    text = table("t,kWh", [2, "-", "-", "-"] * 24, times=times)

    assert "only one row in 4 has a value" in warnings_of(read(text))[0]


def test_a_listed_value_that_no_file_has_gets_a_warning(read):
    files = [
        table("t,rate,v", [rate] * 3, range(k, 6), times=TIMES[k:])
        for k, rate in ((0, "low"), (3, "high"))
    ]

    assert_counts(whole := read(files, where={"rate": ["low", "high"]}), TIMES)
    assert not whole.warnings
    assert "no row has 'hihg'" in read(files, where={"rate": ["low", "hihg"]}).warnings[0]


@pytest.mark.parametrize(
    ("readings", "expected", "falls"),
    [
        ([12000.1, 12000.3, 12000.3, 12001], [0.2, 0, 0.7], False),
        ([500, 501, 0, 2, 5], [1, NAN, 2, 3], True),  # A new meter.
        ([500, 501, 0, 0, 504, 506], [1, NAN, NAN, NAN, 2], True),  # Two readings that failed.
        ([500, 501, 9999, 503, 505], [1, NAN, NAN, 2], True),
    ],
)
def test_a_register_gives_its_differences(read, readings, expected, falls):
    reading = read(table("t,kWh", readings), cumulative=True)

    np.testing.assert_equal(reading.samples.value, expected)
    assert reading.samples.start_us[0] == TIMES[0].value // 1000
    assert ["register falls" in text for text in reading.warnings] == [True] * falls


@pytest.mark.parametrize("header", ["t", "end time", "start,end"])
def test_a_register_is_read_at_its_time_or_its_rows_end(read, header):
    ends = pd.date_range(MONDAY, periods=7, freq="h", tz=ZONE)
    times = [f"{end - ends.freq},{end}" for end in ends] if "," in header else ends
    text = table(f"{header},kWh", np.cumsum([70, *range(6)]), times=times)

    assert_counts(read(text, cumulative=True), TIMES)


def test_registers_run_on_from_file_to_file(read):
    readings = np.cumsum([70, *range(5)])
    files = [table("t,kWh", readings[:3]), table("t,kWh", readings[3:], times=TIMES[3:])]

    assert_counts(read(files, cumulative=True), TIMES[:5])


def test_a_registers_short_holes_are_bridged_and_long_ones_are_gaps():
    """It rises by 2 kWh an hour, which is 0.002 MW."""
    readings = series(100 + 2.0 * np.arange(25))
    short = load(data=readings.drop(readings.index[5]), unit="kWh", cumulative=True)
    long = load(data=readings.drop(readings.index[5:9]), unit="kWh", cumulative=True)

    assert ingest(short, "x").series.actual(short.calendar.steps(short.start)) == (
        pytest.approx([0.002] * 96)
    )
    with pytest.raises(InputError, match=r"no values from .* 04:00.* \(5 hours\)"):
        ingest(long, "x")


@pytest.mark.parametrize(
    ("values", "unit", "words"),
    [([3, 1, 4, 1, 5] * 5, "kWh", "Remove `cumulative`"), (range(25), "kW", "counts energy")],
)
def test_what_is_no_register_is_refused(values, unit, words):
    with pytest.raises(InputError, match=words):
        ingest(load(data=series(values), unit=unit, cumulative=True), "x")


@pytest.mark.parametrize(
    ("header", "row", "parts"),
    [
        ("Y,M,D,H,v", "2024,1,8,{k}", ["Y", "M", "D", "H"]),
        ("Y,M,D,H,N,v", "2024,1,8,{h},{m}", ["Y", "M", "D", "H", "N"]),
        ("Read,Day,At,v", "09:00,2024-01-08,{h}:{m:02}", [2, 3]),
        ("Day,Slot,v", "2024-01-08,{n}", ["Day", "Slot"]),
        ("Day,A,B,v", "2024-01-08,{h},{half}", ["Day", "A", "B"]),
    ],
)
def test_a_time_made_of_several_columns(read, header, row, parts):
    count = 24 if "{k}" in row else 48
    times = pd.date_range(MONDAY, periods=count, freq=f"{1440 // count}min", tz=ZONE)
    rows = [
        row.format(k=k, n=k + 1, h=t.hour, m=t.minute, half=k % 2 + 1) + f",{k}"
        for k, t in enumerate(times)
    ]

    assert_counts(read("\n".join([header, *rows]), time_column=parts), times)


def days_of_half_hours(reactive):
    names = [f"{unit}_{k}" for unit in ("kWh", "kVArh") for k in range(1, 49)]
    rows = [
        ",".join(
            [
                "7",
                f"{13 + day}/01/2024",
                *map(str, range(48 * day, 48 * day + 48)),
                *[reactive] * 48,
            ]
        )
        for day in range(2)
    ]
    return "\n".join([",".join(["siteRef", "ConsumptionDate", *names]), *rows])


def test_a_row_per_day_with_active_and_reactive_energy(read):
    times = pd.date_range("2024-01-13", periods=96, freq="30min", tz=ZONE)

    assert_counts(reading := read(days_of_half_hours("")), times)
    assert reading.samples.unit.text == "kWh"
    with pytest.raises(InputError, match="Choose from: kWh, kVArh"):
        read(days_of_half_hours("1"))
    assert_counts(read(days_of_half_hours("1"), column="kWh", time_column=[2]), times)


def test_a_row_per_day_with_a_status_beside_each_value(read):
    names = ",".join(f"kWh_{k},Status_{k}" for k in range(1, 25))
    cells = ",".join(["1,ok"] * 20 + ["0,missing"] * 4)

    np.testing.assert_equal(
        read(f"Date,{names}\n{MONDAY},{cells}").samples.value, [1] * 20 + [NAN] * 4
    )


def test_numbered_meters_are_not_the_hours_of_a_day(read):
    names = ",".join(f"kW_{k}" for k in range(1, 25))

    assert_counts(read(table(f"t,{names}", *[range(6)] * 24), column="kW_3"), TIMES)
