"""From a tidy file to values on the study's steps."""

import numpy as np
import pandas as pd
import pytest
from studies import LOSSLESS, MONDAY, ZONE, series, study

from wattstack import InputError
from wattstack.sources.ingest import ingest

USES = {
    "price": {"assets": {"bess": LOSSLESS}, "markets": {"day_ahead": {"price": "x"}}},
    "load": {"assets": {"site": {"type": "load", "profile": "x"}}},
    "sun": {"assets": {"roof": {"type": "solar", "capacity_mw": 1, "profile": "x"}}},
    "fee": {"assets": {"bess": LOSSLESS}, "markets": {"fcr": {"price": "x"}}},
    "soc": {"assets": {"bess": LOSSLESS | {"measured_soc": "x"}}},
    "hertz": {"assets": {"bess": LOSSLESS}, "markets": {"fcr": {"price": 1, "frequency": "x"}}},
}


def read(use, source, start=MONDAY, end=None, step_minutes=15, **settings):
    source = {"data": source} if isinstance(source, pd.Series) else {"file": source}
    parts = {"markets": {"day_ahead": {"price": 1}}, **USES[use]}
    built = study(
        start=start, end=end, step_minutes=step_minutes, series={"x": source | settings}, **parts
    )
    return built, ingest(built, "x")


def values(*args, field="value", **settings):
    built, ingested = read(*args, **settings)
    steps = built.calendar.steps(built.start, built.end)
    return ingested.series.on(steps, getattr(ingested.series, field))


def csv(tmp_path, data, header="time,value", name="x.csv"):
    rows = (f"{time:%Y-%m-%d %H:%M},{value}" for time, value in data.items())
    (tmp_path / name).write_text("\n".join([header, *rows]))
    return tmp_path / name


def test_a_step_that_changes_within_a_file():
    prices = pd.concat([series(range(24)), series(range(96), "2024-01-09", "15min")])

    assert values("price", prices, end="2024-01-09").tolist() == [
        *np.repeat(range(24), 4),
        *range(96),
    ]
    minutes = values("price", prices, end="2024-01-09", field="source_minutes")
    assert minutes.tolist() == [60] * 96 + [15] * 96
    assert not values("price", prices, end="2024-01-09", field="filled").any()


def test_finer_rows_are_averaged_over_time():
    # Ten-minute rows of 0, 3, 6: (10·0 + 5·3)/15 and (5·3 + 10·6)/15.
    assert values("price", series([0, 3, 6] * 48, step="10min"))[:2] == pytest.approx([1, 5])


@pytest.mark.parametrize(
    ("use", "header", "settings", "expected"),
    [
        ("load", "value", {"unit": "kW"}, 0.008),
        ("load", "value", {"unit": "kWh"}, 0.016),  # 8 kWh in half an hour
        ("load", "Load [MWh]", {}, 16),
        ("load", "load_kw", {"scale": 2, "clip": [0, 10]}, 0.010),
        ("price", "Price (ct/kWh)", {}, 80),
        ("price", "price_eur_kwh", {}, 8000),
        ("price", "price_gbp_mwh", {"unit": "EUR/MWh", "scale": 1.25}, 10),
        ("sun", "value", {"unit": "%"}, 0.08),
        ("fee", "price_eur_mw_h", {}, 8),
    ],
)
def test_units(tmp_path, use, header, settings, expected):
    file = csv(tmp_path, series([8] * 48, step="30min"), f"time,{header}")

    assert values(use, file, **settings) == pytest.approx([expected] * 96)


@pytest.mark.parametrize(("day", "first_hours"), [("2024-03-31", 3), ("2024-10-27", 5)])
def test_a_price_per_block_is_divided_by_the_blocks_real_length(day, first_hours):
    starts = pd.date_range(day, periods=12, freq="4h").tz_localize(ZONE)
    per_hour = values("fee", pd.Series(60.0, starts), start=day, step_minutes=60, unit="EUR/MW")

    assert per_hour.tolist() == [60 / first_hours] * first_hours + [15] * 20


def test_monthly_rows_hold_for_their_month():
    monthly = pd.Series([1.0, 2.0], pd.date_range("2024-02-01", periods=2, freq="MS", tz=ZONE))
    daily = values("price", monthly, start="2024-02-29", end="2024-03-31", step_minutes=60)

    assert daily.tolist() == [1] * 24 + [2] * (31 * 24 - 1)


def test_stamps_that_end_their_interval():
    ends = series(range(24), "2024-01-08 01:00")

    assert values("price", ends, stamps="end", step_minutes=60).tolist() == list(range(24))


def test_local_times_put_the_repeated_hour_in_order(tmp_path):
    file = csv(tmp_path, series(range(25), "2024-10-27"))

    assert values("price", file, start="2024-10-27", step_minutes=60).tolist() == list(range(25))


def test_a_glob_joins_files_that_overlap(tmp_path):
    prices = series(range(24))
    csv(tmp_path, prices[:15], name="a.csv")
    csv(tmp_path, prices[10:], name="b.csv")

    assert values("price", tmp_path / "*.csv", step_minutes=60).tolist() == list(range(24))


def test_a_short_gap_holds_a_price_and_interpolates_a_profile():
    data = series(range(24))
    holed = data.drop(data.index[[5, 6]])

    assert values("price", holed, step_minutes=60)[4:8].tolist() == [4, 4, 4, 7]
    assert values("load", holed, step_minutes=60, unit="MW")[4:8].tolist() == [4, 5, 6, 7]
    assert values("price", holed, field="filled").sum() == 8


def test_a_long_gap_is_refused_unless_the_study_says_how_to_fill_it():
    data = series(range(8 * 24), "2024-01-01")
    holed = data.drop(data.index[173:176])

    with pytest.raises(
        InputError, match=r"2024-01-08 05:00\+01:00 to 2024-01-08 08:00.*previous_week"
    ):
        values("price", holed)
    week = values("price", holed, step_minutes=60, gaps="previous_week")
    assert week[4:9].tolist() == [172, 5, 6, 7, 176]
    # 500 kWh per hourly row is 0.5 MW.
    assert values("load", holed, step_minutes=60, gaps=500, unit="kWh")[5:8].tolist() == [0.5] * 3


def test_last_week_is_found_by_the_clock():
    data = series(range(8 * 24 - 1), "2024-03-25")
    data[:] = data.index.hour
    holed = data.drop(data["2024-04-01 08:00":"2024-04-01 12:00"].index)
    filled = values("price", holed, start="2024-04-01", step_minutes=60, gaps="previous_week")

    assert filled.tolist() == list(range(24))


def test_gaps_before_the_start_do_not_matter_and_reserve_prices_keep_theirs():
    data = series(range(72), "2024-01-06")

    assert values("price", data.drop(data.index[5:40]), step_minutes=60)[0] == 48
    assert np.isnan(values("fee", data.drop(data.index[50]), step_minutes=60)[2])


def test_frequency_keeps_its_own_resolution():
    built, ingested = read("hertz", series([49.9, 50.1, np.nan] * 2880, step="10s"))
    [(_, samples)] = ingested.fine_days(built.days)

    assert samples.shape == (96, 90)
    np.testing.assert_array_equal(samples[0, :3], [49.9, 50.1, np.nan])


@pytest.mark.parametrize(
    ("use", "header", "settings", "words"),
    [
        ("load", "value", {}, "never assumed. Set `unit`"),
        ("price", "price_gbp_mwh", {}, "currency: GBP"),
        ("price", "load_mw", {}, "markets.day_ahead.price needs per MWh"),
        ("price", "value", {"column": "valeu"}, "Did you mean 'value'"),
        ("price", "value", {"start": "2025-01-01"}, "the whole study"),
        ("hertz", "value", {}, "between 45 and 55 Hz"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(tmp_path, use, header, settings, words):
    with pytest.raises(InputError, match=words):
        values(use, csv(tmp_path, series([8] * 24), f"time,{header}"), **settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no data"),
        ("time,a,b\n2024-01-08 00:00,1,2\n2024-01-08 01:00,3,4", "`column`"),
        ("time,a\n2024-01-08 00:00,1\n2024-01-08 01:00,oops", r"x\.csv:3: 'oops'"),
        ("time,a\n2024-01-08 00:00,1\n2024-01-08 25:00,2", r"x\.csv:3: '2024-01-08 25:00'"),
        ("time,a\n2024-01-08 00:00,1\n2024-01-08 00:00,2", "two values"),
        ("time,a\n2024-03-31 01:00,1\n2024-03-31 02:00,2", "`timezone`"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, text, words):
    (tmp_path / "x.csv").write_text(text)

    with pytest.raises(InputError, match=words):
        values("price", tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("use", "header", "numbers", "settings", "words"),
    [
        ("price", "value", [0.1] * 48, {}, "per kWh"),
        ("sun", "value", [0.5] * 48, {}, "around midnight"),
        ("sun", "value", ([0] * 12 + [80] + [0] * 11) * 2, {}, "per cent"),
        ("sun", "pv_mw", ([0] * 12 + [9000] + [0] * 11) * 2, {}, "another plant's"),
        ("load", "meter_kwh", range(48), {}, "register"),
        ("load", "load_kw", [5, -9999] * 24, {}, "missing"),
        ("load", "load_kw", [5] * 48, {"unit": "kWh"}, "the source says kw"),
        ("fee", "price_eur_mw", [5] * 48, {}, "per what time"),
    ],
)
def test_doubtful_values_get_a_warning(tmp_path, use, header, numbers, settings, words):
    [warning] = read(use, csv(tmp_path, series(numbers), f"time,{header}"), **settings)[1].warnings

    assert words in warning


@pytest.mark.parametrize(
    ("use", "header", "settings", "words"),
    [
        ("price", "Price (øre/kWh)", {}, "it is in øre/kWh"),
        ("price", "Price (ct)", {}, "it is in ct"),
        ("price", "spot [cent]", {}, "it is in cent"),
        ("price", "price_pence", {}, "it is in pence"),
        ("price", "Price per kWh (öre)", {}, "it is in öre"),
        ("price", "SpotPrice DKK", {}, "currency: DKK"),
        ("price", "Price (£/MWh)", {"unit": "EUR/MWh"}, "currency: GBP"),
        ("sun", "wind (km/h)", {}, "it is in km/h"),
    ],
)
def test_a_unit_that_we_cannot_convert_is_never_assumed(tmp_path, use, header, settings, words):
    (tmp_path / "x.csv").write_text(f"t,{header}\n2024-01-08,1\n2024-01-09,1", encoding="utf-8")

    with pytest.raises(InputError, match=words):
        values(use, tmp_path / "x.csv", **settings)


def test_a_unit_completes_a_header_that_names_only_cents(tmp_path):
    file = csv(tmp_path, series([8] * 48), "time,Price (ct)")

    # 8 ct/kWh is 80 EUR/MWh.
    assert values("price", file, unit="ct/kWh") == pytest.approx([80] * 96)
    assert read("price", file, unit="ct/kWh")[1].warnings == ()


def test_readings_may_be_none_yet_or_only_one(tmp_path):
    assert np.isnan(values("soc", csv(tmp_path, series([])))).all()
    np.testing.assert_array_equal(values("soc", csv(tmp_path, series([0.3])))[:2], [0.3, np.nan])
