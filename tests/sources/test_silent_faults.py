"""Files and settings that look fine, and would give a wrong number without a word."""

import numpy as np
import pandas as pd
import pytest
from series_files import TIMES, assert_counts
from studies import LOSSLESS, MONDAY, ZONE, run, series, study

from wattstack import InputError
from wattstack.core.units import currency_in, unit_in_header
from wattstack.engine.caveats.general import study_caveats
from wattstack.sources.ingest import ingest
from wattstack.sources.reading import read_source
from wattstack.study.blocks.series import SeriesSettings


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def ingested(data, use="price", **changes):
    given = study(
        series={"x": {"data": data, "unit": "EUR/MWh" if use == "price" else "MW"}},
        assets={"site": {"type": "load", "profile": "x" if use == "load" else 1}},
        markets={"day_ahead": {"price": "x" if use == "price" else 50}},
        **changes,
    )
    return given, ingest(given, "x")


def warnings(*args, **changes):
    return " ".join(ingested(*args, **changes)[1].warnings)


@pytest.mark.parametrize(
    ("header", "currency"),
    [
        *((header, "DKK") for header in ("SpotPriceDKK", "spotpricedkk", "SPOTPRICEDKK", "inDkk")),
        ("SEKPerkWh", "SEK"),
        *((word, None) for word in ("Valeur", "VALEUR", "WestEurope", "SEKUNDE", "Chevron")),
    ],
)
def test_a_currency_within_a_word(header, currency):
    assert currency_in(header) == currency


@pytest.mark.parametrize(
    ("header", "currency", "factor"),
    [("SpotPriceDKK/MWh", "DKK", 1), ("PriceSEKPerkWh", "SEK", 1000), ("EURO/MWh", "EUR", 1)],
)
def test_a_unit_within_a_word(header, currency, factor):
    unit = unit_in_header(header)

    assert (unit.currency, unit.factor) == (currency, factor)


def test_kroner_do_not_pass_for_euros():
    prices = series([745] * 24).rename("SpotPriceDKK")
    parts = {"assets": {"bess": LOSSLESS}, "markets": {"day_ahead": {"price": "x"}}}

    with pytest.raises(InputError, match="`currency: DKK`"):
        ingest(study(series={"x": prices}, **parts), "x")
    converted = {"data": prices, "scale": 1 / 7.45, "unit": "EUR/MWh"}
    assert np.nanmax(ingest(study(series={"x": converted}, **parts), "x").series.value) == (
        pytest.approx(100)
    )


@pytest.mark.parametrize(
    ("price", "doubted"),
    [
        ([{"to": "05:00", "value": 0.16}, {"value": 0.28}], True),
        (-0.08, True),
        ([{"to": "05:00", "value": 0.5}, {"value": 280}], False),
        (0, False),
    ],
)
def test_a_price_typed_per_kwh(price, doubted):
    given = study(
        assets={"home": {"type": "load", "profile": 0.001}},
        markets={"tariff": {"buy_price": price}},
    )
    said = [c.message for c in study_caveats(given) if c.caveat == "doubtful_data"]

    assert ["markets.tariff.buy_price" in text and "per kWh" in text for text in said] == (
        [True] * doubted
    )


@pytest.mark.parametrize("use", ["price", "load"])
def test_a_day_of_zeros_is_named(use):
    data = series([30] * 24 + [0] * 24 + [40] * 24)

    assert "0 all day on 2024-01-09," in warnings(data, use, end="2024-01-10")


def test_zeros_that_are_ordinary_get_no_warning():
    assert not warnings(series([30] * 23 + [0] * 24 + [40] * 25), end="2024-01-10")
    shifts = series([0] * 8 + [3] * 16 + [0] * 24)
    assert not warnings(shifts, "load", end="2024-01-09")


def test_averaging_into_longer_steps_is_said():
    peaks = series([1, 1, 1, 2] * 24, step="15min")
    repeated = series(np.repeat(range(10, 34), 4), step="15min")

    assert "hides peaks within a step. Set `step_minutes: 15`" in warnings(
        peaks, "load", step_minutes=60
    )
    assert "hides price spreads" in warnings(50 * peaks, step_minutes=30)
    assert not warnings(peaks, "load", step_minutes=15)
    assert not warnings(repeated, step_minutes=60)


def test_each_days_products_last_as_long_as_its_prices_hold():
    days = [np.repeat(range(10, 34), 4), np.repeat(range(10, 58), 2), range(10, 106), [50] * 96]
    given, read = ingested(series(np.concatenate(days), step="15min"), end="2024-01-11")
    minutes = read.series.on(
        given.calendar.steps(given.start, given.end), read.series.source_minutes
    )

    assert minutes.tolist() == np.repeat([60, 30, 15, 15], 96).tolist()


@pytest.mark.parametrize(("stated", "bought_mw"), [({}, 1), ({"product_minutes": 15}, 4)])
def test_an_hourly_price_in_four_quarters_is_one_product(stated, bought_mw):
    """A load of 4 MW in each hour's last quarter is bought as 1 MW for the hour."""
    quarters = {
        "spot": series(np.repeat(range(10, 34), 4), step="15min"),
        "meter": {"data": series([0, 0, 0, 4] * 24, step="15min"), "unit": "MW"},
    }
    result = run(
        series=quarters,
        assets={"site": {"type": "load", "profile": "meter"}},
        markets={"day_ahead": {"price": "spot", **stated}},
    )

    assert len(result.bids) == 24 * bought_mw


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("electricity_status", "valid", "invalid"), ("Quality", "OK", "No data"), ("isValid", 1, 0)],
)
def test_rows_marked_invalid_are_missing(read, header, good, bad):
    text = table(f"t,electricity,{header}", TIMES, [1, 2, 3, 4, 0, 0], [good] * 4 + [bad] * 2)
    reading = read(text, column="electricity")

    np.testing.assert_equal(reading.samples.value, [1, 2, 3, 4, np.nan, np.nan])
    assert f"2 rows are marked '{bad}'" in reading.warnings[0]


@pytest.mark.parametrize("header", ["power,power status,gas,gas status", "power,status,gas,status"])
def test_a_status_is_about_its_own_column(read, header):
    text = table(f"t,{header}", TIMES, range(6), ["valid"] * 6, range(6), ["invalid"] * 6)

    assert_counts(read(text, column="power"), TIMES)
    assert np.isnan(read(text, column="gas").samples.value).all()


@pytest.mark.parametrize(
    ("first", "step", "zone", "warned"),
    [
        ("00:30", "30min", "Europe/Paris", True),
        ("00:15", "15min", "America/Chicago", True),
        ("01:00", "h", "Europe/Helsinki", True),
        ("00:00", "30min", "Europe/Paris", False),
        ("01:00", "h", "Europe/Paris", False),  # Whole days in UTC.
        ("01:00", "h", "UTC", False),  # Whole days in the Azores.
    ],
)
def test_ends_that_carry_offsets(read, first, step, zone, warned):
    times = pd.date_range(f"{MONDAY} {first}", periods=40, freq=step, tz=zone)
    text = table("t,v", [time.isoformat() for time in times], range(40))

    assert ["`stamps: end`" in text for text in read(text, None).warnings] == [True] * warned
    assert_counts(read(text, None, stamps="end"), times - times.freq)


@pytest.mark.parametrize("name", ["ID3-Price", "ID1", "ID AEP", "Net position"])
def test_a_quantity_is_not_passed_over_as_an_identifier(read, name):
    with pytest.raises(InputError, match="2 columns could hold the values"):
        read(table(f"t,Volume (MW),{name}", TIMES, range(6), [82.89] * 6))


@pytest.mark.parametrize("name", ["Meter ID", "price_id"])
def test_an_identifier_is_still_passed_over(read, name):
    assert_counts(read(table(f"t,{name},v", TIMES, [1234] * 6, range(6))), TIMES)


def test_the_time_of_a_trade_is_not_that_of_delivery(read):
    times = pd.date_range(MONDAY, periods=24, freq="h", tz=ZONE)
    moments = [t.tz_localize(None) - pd.Timedelta(seconds=1801 + 7 * t.hour**2) for t in times]
    columns = [MONDAY] * 24, range(1, 25), moments, range(24)

    assert_counts(read(table("Day,Hour,Time Stamp of Last Price,v", *columns)), times)
    with pytest.raises(InputError, match=r"`time_column`.*Matched, Day"):
        read(table("Day,Hour,Matched,v", *columns))
    assert_counts(read(table("Day,Hour,Matched,v", *columns), time_column="Day"), times)


@pytest.mark.parametrize(("written", "year"), [(90, 1990), (24, 2024)])
def test_a_year_of_two_digits(read, written, year):
    reading = read(f"t,v\n04/13/{written} 00:00,0\n04/13/{written} 01:00,1", "UTC")

    assert_counts(reading, pd.date_range(f"{year}-04-13", periods=2, freq="h", tz="UTC"))


@pytest.mark.parametrize("second", [1, 2])
def test_listed_rows_of_one_time_are_refused_even_if_they_agree(tmp_path, second):
    rows = [f"2024-06-03T{h:02}:00Z,{cells}" for h in range(24) for cells in ("A,1", f"B,{second}")]
    (tmp_path / "x.csv").write_text("\n".join(["time,meter,value", *rows]))
    settings = SeriesSettings.model_validate({"file": "x.csv", "where": {"meter": ["A", "B"]}})
    with pytest.raises(InputError, match="'A' and 'B' under 'meter' have the same time"):
        read_source(settings, tmp_path, None)
