"""A forecast's own file: its issues, its scenarios, and its mistakes."""

import issued as vendor
import numpy as np
import pandas as pd
import pytest
from studies import LOSSLESS, ZONE, series, study

from wattstack.core.errors import InputError
from wattstack.sources.ingest import ingest

SPOT = series(np.arange(24.0) + 50)


def ingested(forecast, start="2024-01-08", own=None, **settings):
    built = study(
        start=start,
        series={"spot": {"data": SPOT.set_axis(series(SPOT, start).index), "forecast": forecast}
                | (own or {})},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "spot"}},
        **{"step_minutes": 60, "end": start} | settings,
    )  # fmt: skip
    return ingest(built, "spot")


@pytest.fixture
def read(tmp_path):
    def reader(*texts, start="2024-01-08", **settings):
        for k, text in enumerate(texts):
            (tmp_path / f"issue_{k}.csv").write_text(text)
        given = {"file": str(tmp_path / "issue_*.csv"), "issue_column": "issued"} | settings
        return ingested(given, start)

    return reader


def rows_of(read):
    """Each row as (step, issue, value), with times in UTC."""
    issues = read.series.issues
    times = (
        pd.to_datetime(us, unit="us").strftime("%d %H:%M")
        for us in (issues.time_us, issues.issued_us)
    )
    return list(zip(*times, issues.value.tolist(), strict=True))


TWO_ISSUES = [
    ("07 23:00", "07 08:00", 10.0),
    ("08 00:00", "07 08:00", 11.0),
    ("08 00:00", "07 14:30", 21.0),
    ("08 01:00", "07 14:30", 22.0),
]
HEADER = "issued,time,price\n"
EARLIER = "2024-01-07 09:00,2024-01-08 00:00,10\n2024-01-07 09:00,2024-01-08 01:00,11\n"
LATER = "2024-01-07 15:30,2024-01-08 01:00,21\n2024-01-07 15:30,2024-01-08 02:00,22\n"
LAYOUTS = {
    "local times, by issue": [HEADER + EARLIER + LATER],
    "offsets, newest first": [
        "time,price,issued\n2024-01-08T01:00Z,22,2024-01-07T15:30+01:00\n"
        "2024-01-08T00:00Z,21,2024-01-07T15:30+01:00\n2024-01-08T00:00Z,11,2024-01-07T09:00+01:00\n"
        "2024-01-07T23:00Z,10,2024-01-07T09:00+01:00\n"
    ],
    "German, with a zone for the issue alone": [
        "issued (UTC);Datum;von;bis;Preis [ct/kWh]\n07.01.2024 08:00;08.01.2024;00:00;01:00;1,0\n"
        "07.01.2024 08:00;08.01.2024;01:00;02:00;1,1\n07.01.2024 14:30;08.01.2024;01:00;02:00;2,1\n"
        "07.01.2024 14:30;08.01.2024;02:00;03:00;2,2\n"
    ],
    "a file for each issue, one of them twice": [HEADER + EARLIER, HEADER + LATER, HEADER + LATER],
    "a row for each day": [
        "\n".join(
            [
                "date,issued," + ",".join(f"{hour:02}:00" for hour in range(24)),
                "2024-01-08,2024-01-07 09:00,10,11" + "," * 22,
                "2024-01-08,2024-01-07 15:30,,21,22" + "," * 21,
            ]
        )
    ],
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_issues(read, layout):
    found = rows_of(read(*LAYOUTS[layout]))

    assert [row[:2] for row in found] == [row[:2] for row in TWO_ISSUES]
    assert [row[2] for row in found] == pytest.approx([row[2] for row in TWO_ISSUES])


def test_pandas_data_may_be_indexed_by_issue_and_time():
    issued = pd.to_datetime(["2024-01-07 09:00"] * 2 + ["2024-01-07 15:30"] * 2).tz_localize(ZONE)
    index = pd.MultiIndex.from_arrays([issued, SPOT.index[[0, 1, 1, 2]]], names=["run", "time"])
    data = pd.Series([10.0, 11, 21, 22], index)

    assert rows_of(ingested({"data": data, "issue_column": "run"})) == TWO_ISSUES


def test_the_value_is_the_weighted_mean_of_whole_rows_of_scenarios(read):
    text = (
        "issued,time,low,high\n2024-01-07 09:00,2024-01-08 00:00,10,50\n"
        "2024-01-07 09:00,2024-01-08 01:00,20,\n"
    )

    found = read(text, scenario_columns=["low", "high"], weights=[0.75, 0.25], delay_minutes=90)

    assert rows_of(found) == [("07 23:00", "07 09:30", 0.75 * 10 + 0.25 * 50)]
    assert found.series.issues.scenarios.tolist() == [[10], [50]]
    assert "1 row is left out, for having only some" in found.warnings[0]


def test_each_issue_has_its_own_step():
    def issue(at, values, step):
        return series(values, step=step).to_frame("price").assign(issued=pd.Timestamp(at, tz="UTC"))

    # The later issue's last quarter is too little of the second hour to replace it.
    data = pd.concat(
        [
            issue("2024-01-07 06:00", [1, 2, 3, 4], "2h"),
            issue("2024-01-07 18:00", [10, 20, 30, 40, 99], "15min"),
        ]
    )

    found = ingested({"data": data, "issue_column": "issued"})

    assert found.series.forecast[-48:-40].tolist() == [25, 1, 2, 2, 3, 3, 4, 4]


def test_each_issue_passes_through_the_repeated_hour(read):
    hours = ("01", "02", "02", "03")
    text = "issued,time,price\n" + "".join(
        f"2024-10-26 {issue}:00,2024-10-27 {hour}:00,{issue + k}\n"
        for issue in (10, 20)
        for k, hour in enumerate(hours)
    )

    found = rows_of(read(text, start="2024-10-27"))

    assert [row for row in found if row[0] in ("27 00:00", "27 01:00")] == [
        ("27 00:00", "26 08:00", 11),
        ("27 00:00", "26 18:00", 21),
        ("27 01:00", "26 08:00", 12),
        ("27 01:00", "26 18:00", 22),
    ]


def test_an_issue_in_the_repeated_hour_counts_from_its_second_pass(read):
    text = HEADER + "2024-10-27 02:30,2024-10-27 05:00,1\n2024-10-27 02:30,2024-10-27 06:00,2\n"

    assert rows_of(read(text, start="2024-10-27"))[0] == ("27 04:00", "27 01:30", 1)


def two_rows(issued="2024-01-07 09:00", zone="", header="price", second="01:00"):
    return (
        f"issued,time,{header}\n{issued},2024-01-08 00:00{zone},10\n"
        f"{issued},2024-01-08 {second}{zone},11\n"
    )


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (two_rows("2024-01-07"), {}, "every issue is at midnight.*Set `delay_minutes`"),
        (two_rows("2024-01-07T00:00Z"), {}, "every issue is at midnight"),
        (two_rows(zone="Z"), {}, "issue times like '2024-01-07 09:00' do not say their zone"),
        (two_rows("soon"), {}, "issue_0.csv:2: 'soon' under 'issued' is not a time"),
        (two_rows(second="00:00"), {}, "the issue of 2024-01-07 08:00 UTC has two values"),
        (two_rows(header="MW"), {}, "in its `forecast`, it is in MW, but the series in per MWh"),
        (two_rows(header="GBP/MWh"), {}, "the study's currency is EUR"),
        (two_rows(), {"issue_column": "run"}, "no column 'run'"),
        (two_rows(), {"column": "issued"}, "names one column twice"),
        (two_rows(), {"scale": 1e15}, "a value for 2024-01-08 00:00.* is above 1e"),
        (two_rows(), {"scenario_columns": ["price"]}, "Give it as `column`"),
        (two_rows(), {"weights": [0.5, 0.5]}, "there are 2, but 0 `scenario_columns`"),
        (HEADER + EARLIER + LATER, {"issue_column": None}, "`issue_column: issued`"),
    ],
)
def test_mistakes_are_named(read, text, settings, message):
    with pytest.raises(InputError, match=message):
        read(text, **settings)


def test_what_could_flatter_a_result_is_pointed_out(read):
    [unread] = read(two_rows(), issue_column=None).warnings
    [same], [small] = (ingested({"data": data}).warnings for data in (SPOT, SPOT / 1000))

    assert "'issued' seems to say when each row was issued" in unread
    assert "equals the actual value in 100% of the steps" in same
    assert "0.001 times the size of the actual values" in small


def test_a_scaled_series_does_not_leave_its_forecasts_scale_open():
    with pytest.raises(InputError, match="Give it `scale: 2` too, or `scale: 1`"):
        ingested({"data": SPOT}, own={"scale": 2})


@pytest.mark.parametrize(
    ("row", "issued_at"), [(",,-", "07 08:00"), ("-,-,-", "07 08:00"), ("UTC,CET,[-]", "07 09:00")]
)
def test_a_row_of_units_may_have_only_dashes(read, row, issued_at):
    found = read(f"issued,time,price (ct/kWh)\n{row}\n{EARLIER}")

    assert rows_of(found)[0] == ("07 23:00", issued_at, 100)


def test_a_second_line_of_the_header_is_named_as_the_cause(read):
    with pytest.raises(InputError, match=r"names the columns: \[text, text, float\]\. If it is a"):
        read(f"{HEADER}text,text,float\n{EARLIER}")


@pytest.mark.parametrize("count", [24, 50])
def test_numbered_members_are_not_the_periods_of_a_day(read, count):
    members = ",".join(map(str, range(1, count + 1)))
    text = f"issued,time,{members}\n" + "".join(
        f"2024-01-07 09:00,2024-01-08 0{hour}:00,{members}\n" for hour in range(2)
    )

    found = read(text, scenario_columns=list(range(1, count + 1))).series.issues

    assert found.scenarios.tolist() == [[k, k] for k in range(1, count + 1)]
    assert found.value == pytest.approx([(count + 1) / 2] * 2)


def test_scenarios_are_not_added_up_unnoticed():
    columns = pd.DataFrame({"low": SPOT - 5, "high": SPOT + 5})

    [warning] = ingested({"data": columns, "column": ["low", "high"]}).warnings

    assert "2 times the size of the actual values. A list under `column` is added up" in warning
    with pytest.raises(InputError, match="to one, or list them as `scenario_columns`"):
        ingested({"data": columns})


@pytest.mark.parametrize(("exact_at", "warnings"), [("12:00", 1), ("12:50", 0)])
def test_an_issue_may_hold_the_cleared_price_only_after_the_gate(exact_at, warnings):
    issues = {"09:00": SPOT + 3, exact_at: SPOT, "23:00": SPOT + warnings}

    forecast = vendor.issued(
        *(vendor.issue(f"2024-01-07 {at}", values) for at, values in issues.items())
    )

    assert len(ingested(forecast).warnings) == warnings


def test_files_that_are_issues_without_saying_so_are_told_what_they_lack(read):
    files = (f"time,price\n2024-01-08 00:00,{k}\n2024-01-08 01:00,{k}\n" for k in (1, 2))

    with pytest.raises(InputError, match="issued more than once, it needs an `issue_column`"):
        read(*files, issue_column=None)


def test_issues_in_both_passes_of_the_repeated_hour_are_not_taken_for_ends(read):
    hours = [f"{time:%F %R}" for time in series([0] * 8, "2024-10-27").index]
    rows = (f"{hours[k]},{hours[k + lead]},{k}\n" for k in range(7) for lead in (0, 1))

    with pytest.raises(InputError, match="add offsets"):
        read(HEADER + "".join(rows), start="2024-10-27")


@pytest.mark.parametrize(("key", "value"), [("timezone", "UTC"), ("stamps", "end")])
def test_one_file_is_not_read_by_two_clocks_unnoticed(key, value):
    own = {"data": None, "file": "site.csv", key: value}

    with pytest.raises(InputError, match=f"Give it `{key}: {value}` too"):
        ingested({"file": "site.csv", "column": "forecast"}, own=own)
