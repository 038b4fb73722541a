"""Downloads with a trap each. Doing what the messages say must give the right series."""

import json

import pandas as pd
import pytest
from advice import follow_advice

from wattstack import InputError

pytestmark = pytest.mark.real_data
CASES = 26
NOT_READ = {
    "nem12.csv": "NEM12",
    "green_button.xml": "Green Button",
    "omie_daily_prices.txt": "OMIE",
    "marginalpdbc_20241027.1": "OMIE",
}
# What a user knows beyond the case's column and zone, but gives only when asked.
KNOWN = {
    "ercot_real_time.csv": {"where": "Settlement Point Name=HB_NORTH"},
    "regelleistung_afrr_energy.xlsx": {"where": "PRODUCT=POS"},
    "epex_intraday_hours_and_halves.csv": {"where": "minutes=60"},
    "fluvius_day_and_night.csv": {"where": "Register=Offtake Day"},
    "us_utility_two_usage_columns.csv": {"position": 6},
}


@pytest.fixture(scope="module")
def cases(test_data):
    found = json.loads((test_data / "field" / "cases.json").read_text(encoding="utf-8"))
    assert len(found) == CASES
    return found


@pytest.mark.parametrize("number", range(CASES))
def test_following_the_advice_gives_the_right_series(cases, test_data, number):
    case = cases[number]
    path, expected = test_data / "field" / case["file"], case["expect"]
    if case["file"] in NOT_READ:
        with pytest.raises(InputError, match=f"{NOT_READ[case['file']]}.* is not read"):
            follow_advice(path)
        return
    knows = {"column": case["column"], "timezone": case["timezone"], **KNOWN.get(case["file"], {})}
    values = follow_advice(path, **knows).values

    assert len(values) == expected["rows"]
    assert values.index[0] == pd.Timestamp(expected["first"])
    assert values.index[-1] == pd.Timestamp(expected["last"])
    assert values.sum() == pytest.approx(expected["sum"], abs=5e-4)


@pytest.mark.parametrize(
    ("file", "column", "rows", "total"),
    [
        ("slimmemeterportal_two_rates.xlsx", ["levering_normaal", "levering_laag"], 192, 91.40),
        ("p1_registers.csv", ["Import T1 kWh", "Import T2 kWh"], 291, 61.834),
    ],
)
def test_both_rates_make_the_whole_load(test_data, file, column, rows, total):
    path = test_data / "field" / file
    values = follow_advice(path, column=column, timezone="Europe/Amsterdam").values

    assert (len(values), values.sum()) == (rows, pytest.approx(total))


@pytest.mark.parametrize(
    ("file", "expected"),
    [("lastgang_ends_autumn.csv", [1115, 1071]), ("epex_quarter_hour_auction.csv", [41.5, 51.72])],
)
def test_the_repeated_hour_by_value(test_data, file, expected):
    knows = {"column": "Stromverbrauch [kW]", "timezone": "Europe/Vienna"}
    values = follow_advice(test_data / "field" / file, **knows).values

    assert values[pd.to_datetime(["2024-10-27 00:00Z", "2024-10-27 01:00Z"])].tolist() == expected
