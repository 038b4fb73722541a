"""What a community accepts, and what it says of the rest."""

import pytest
from homes import LOSSLESS, TWO_HOMES, settings
from studies import series, study

import wattstack
from wattstack.extensions.community.homes import Home, read_homes

HEADER = "home,load,solar,solar_kw,battery_kwh\n"


def refusal(given):
    with pytest.raises(wattstack.InputError) as raised:
        wattstack.simulate(study(**given))
    [message] = raised.value.args
    return message


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + "Zoë,flat,sun,1.5,4").encode(),
        b"Our street\r\n\r\nHome;Load;Solar;Solar (kW);Battery (kWh);\r\n"
        b"Zo\xeb;flat;sun;1,5;4;\r\n;;;;;\r\n",
        "battery_kwh\thome\tload\tnote\tsolar\tsolar_kw\n4.000\tZoë\tflat\ta, b\tsun\t1.5".encode(
            "utf-16"
        ),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, content):
    (tmp_path / "homes.csv").write_bytes(content)

    assert read_homes("homes.csv", tmp_path).rows == (Home("Zoë", "flat", 1, "sun", 1.5, "", 4),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER, "homes.csv: it needs a row per home"),
        ("home,load\na,flat", "homes.csv:1: the column 'battery_kwh' is missing"),
        ("home,load,battery_kwh,solar\na,flat,4,sun", ":1: the column 'solar_kw' is missing"),
        ("home,load,battery_kwh,load_scal\na,flat,4,2", "Did you mean 'load_scale'?"),
        ("home,load,battery_kwh,battery_kw\na,flat,4,2", "`duration_hours`"),
        ("home,load,load,battery_kwh\na,flat,flat,4", "'load' is there twice"),
        (HEADER + "a,flat,sun,1,4\n\na,flat,sun,1,4", ":4: home: 'a' is on line 2 too"),
        (HEADER + "a,flat,sun,1,", ":2: battery_kwh: the cell is empty"),
        (HEADER + "a,flat,sun,1", ":2: battery_kwh: the row ends"),
        (HEADER + "a,flat,sun,1,5,4", ":2: a cell has no column's name"),
        (HEADER + "a,flat,sun,-1,4", ":2: solar_kw: '-1' is not a number of 0 or more"),
        (HEADER + "a,flat,sun,1,4000", ":2: battery_kwh: 4000 is too large"),
        (HEADER + "a,flat,,1,4", ":2: solar: the cell is empty"),
        (HEADER + "a,flatt,sun,1,4", ":2: load: 'flatt' is not under `series`. Did you mean"),
        (HEADER + '"a,flat,sun,1,4\nb,flat,sun,1,4', ":2: its quotes do not pair up"),
        ("home,load,battery,battery_kwh\na,flat,modle,4", ":2: battery: 'modle' is no"),
        ("home,load,load_scale,battery_kwh\na,flat,500,4", ":2: load: 'a' would take 500.0 kW"),
        (HEADER + "a,flat,sun,1,0", "assets.model: no home has it"),
        ("PK\3\4\0\0", "Save it again as xlsx"),
        ("%PDF-1.7", "Save it as CSV or xlsx"),
    ],
)
def test_a_bad_table_is_named_with_its_row_and_column(tmp_path, text, words):
    (tmp_path / "homes.csv").write_text(text)

    assert words in refusal(settings(tmp_path / "homes.csv"))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (settings("absent.csv"), "absent.csv: cannot be read"),
        (settings(1000), "name of a CSV file"),
        (settings(buy_price=0.3), "price per kWh"),
        (settings(home_share=70), "shares are fractions"),
        (settings(battery=LOSSLESS | {"energy_mwh": 1}), "sizes come from the table"),
        (settings(battery=LOSSLESS | {"self_discharge_per_hour": 0.1}), "does not take"),
        (settings() | {"connections": {"street": {"import_mw": 1}}}, "Remove `connections`"),
        (settings() | {"markets": {"day_ahead": {"price": 1}}}, "it needs homes"),
        (settings() | {"assets": {"model": LOSSLESS, "x": {"type": "load", "profile": 1}}}, "'x'"),
        (settings(TWO_HOMES[:1]) | {"assets": dict.fromkeys("xy", LOSSLESS)}, "say which model"),
    ],
)
def test_what_would_be_ignored_is_refused(given, words):
    assert words in refusal(given)


def test_profiles_are_checked_like_any_series():
    given = settings(TWO_HOMES.assign(solar="sun", solar_kw=1))

    assert "never assumed" in refusal(
        given | {"series": given["series"] | {"flat": series([1] * 24)}}
    )
    assert "between 0 and 1.5" in refusal(
        given | {"series": given["series"] | {"sun": series([80] * 24)}}
    )


def test_homes_cannot_know_imbalance_prices_ahead():
    given = settings(buy_price="spot") | {"scenarios": {"method": "history"}}
    study(**given)
    given["markets"]["imbalance"] = {"price": "sun"}
    given["markets"]["community"]["sell_price"] = "sun"

    assert "show them the future" in refusal(given)


@pytest.mark.parametrize("market", ["ida3", "intraday"])
def test_homes_cannot_know_prices_that_are_set_on_the_day(market):
    given = settings(sell_price="sun") | {"scenarios": {"method": "history"}}
    given["markets"][market] = {"price": "sun"}

    assert "'sun' is set on the day" in refusal(given)
