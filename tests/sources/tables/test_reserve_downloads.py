"""The downloads of regelleistung.net, netztransparenz.de and TenneT that aFRR needs."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from series_files import assert_counts, period, three_days, workbook
from studies import LOSSLESS

from wattstack import InputError, Study
from wattstack.sources.ingest import ingest
from wattstack.sources.reading import read_source
from wattstack.study.blocks.series import SeriesSettings

BERLIN = "Europe/Berlin"
QUARTER = pd.Timedelta("15min")
MEAN = "GERMANY_AVERAGE_CAPACITY_PRICE"
UP, DOWN = {"PRODUCT": "POS"}, {"PRODUCT": "NEG"}
CHANGES = ["2024-03-30", "2024-10-26"]


def capacity_rows(day, up=60, down=30, unit="(EUR/MW)/h"):
    names = ["DATE_FROM", "DATE_TO", "TYPE_OF_RESERVES", "PRODUCT", f"{MEAN}_[{unit}]"]
    rows = [
        [day, day, "aFRR", f"{side}_{hour:02}_{hour + 4:02}", price, 4000]
        for side, price in (("NEG", down), ("POS", up))
        for hour in range(0, 24, 4)
    ]
    return [[*names, "GERMANY_SUM_OF_OFFERED_CAPACITY_[MW]"], *rows]


def text_of(rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(("day", "first_hours"), [("2024-03-31", 3), ("2024-10-27", 5)])
@pytest.mark.parametrize("write", [text_of, lambda rows: workbook(results=rows)])
def test_each_direction_has_its_own_blocks(read, write, day, first_hours):
    for where, price in ((UP, 60), (DOWN, 30)):
        samples = read(write(capacity_rows(day)), "UTC", column=MEAN, where=where).samples

        assert samples.value.tolist() == [price] * 6
        assert samples.start_us[0] == pd.Timestamp(day, tz=BERLIN).value // 1000
        assert ((samples.end_us - samples.start_us) / 3.6e9).tolist() == [first_hours, *[4] * 5]
        assert not samples.unit.per_interval


@pytest.mark.parametrize(
    ("down", "where"),
    [(30, {}), (60, {}), ("-", {}), (30, {"PRODUCT": ["POS_00_04", "NEG_04_08"]})],
)
def test_both_directions_never_pass_for_one(read, down, where):
    with pytest.raises(InputError, match=r"both directions.*POS for up or NEG for down"):
        read(text_of(capacity_rows("2024-01-08", down=down)), column=MEAN, where=where)


@pytest.mark.parametrize(
    ("where", "direction", "is_wrong"),
    [(UP, "up", False), (DOWN, "down", False), (UP, "down", True), (DOWN, "up", True)],
)
def test_the_other_directions_prices_get_a_warning(tmp_path, where, direction, is_wrong):
    (file := tmp_path / "results.csv").write_text(text_of(capacity_rows("2024-01-08")))
    study = Study(
        timezone=BERLIN,
        start="2024-01-08",
        end="2024-01-08",
        series={"fee": {"file": str(file), "column": MEAN, "where": where}},
        assets={"bess": LOSSLESS},
        markets={
            "day_ahead": {"price": 1},
            "held": {"type": "reserve", "direction": direction, "price": "fee"},
        },
        scenarios={"method": "perfect"},
    )
    warning = f"serves as markets.held.price, which is {direction}ward"

    assert any(warning in text for text in ingest(study, "fee").warnings) == is_wrong


def test_years_per_block_join_those_per_hour(read):
    files = [capacity_rows("2020-10-25", unit="EUR/MW"), capacity_rows("2021-01-01")]
    samples = read(list(map(text_of, files)), column=MEAN, where=UP).samples

    assert samples.value.tolist() == [60 / 5, *[60 / 4] * 5, *[60] * 6]
    assert not samples.unit.per_interval


@pytest.mark.parametrize(
    ("product", "words"),
    [("POS_001", "x0:13: .*blocks and quarter-hours"), ("POS_20", "x0:13: 'POS_20' .* a product")],
)
def test_an_odd_product_is_named(read, product, words):
    rows = capacity_rows("2024-01-08")
    rows[-1][3] = product

    with pytest.raises(InputError, match=words):
        read(text_of(rows), column=MEAN, where=UP)


@pytest.mark.parametrize("first", CHANGES)
def test_the_energy_market_has_92_or_100_products_and_holds_only_bids(read, first):
    times = three_days(first, BERLIN, "15min")
    rows = [
        [t.date(), "aFRR", f"{side}_{period(t, QUARTER):03}", k if side == "NEG" else 9000]
        for side in ("POS", "NEG")
        for k, t in enumerate(times)
    ]
    names = [
        "DELIVERY_DATE",
        "TYPE_OF_RESERVES",
        "PRODUCT",
        "GERMANY_AVERAGE_ENERGY_PRICE_[EUR/MWh]",
    ]
    reading = read(text_of([names, *rows]), "UTC", where=DOWN)

    assert_counts(reading, times)
    assert "prices that were bid" in reading.warnings[0]


@pytest.mark.parametrize("first", CHANGES)
@pytest.mark.parametrize("zone", [BERLIN, "UTC"])
def test_activation_has_a_column_for_each_direction(read, first, zone):
    times, names = (
        three_days(first, BERLIN, "15min"),
        ["Deutschland (Positiv)", "Deutschland (Negativ)"],
    )
    rows = [
        [f"{t:%d.%m.%Y;%Z;%H:%M};{t + QUARTER:%H:%M};MW", "1200,500", f"{k},000"]
        for k, t in enumerate(times.tz_convert(zone))
    ]
    text = text_of([["Datum;Zeitzone;von;bis;Einheit", *names], *rows])

    assert_counts(read(text, column=names[1]), times)
    assert "adds the two directions" in read(text, column=names).warnings[0]
    for column in (None, "Deutschland"):
        with pytest.raises(InputError, match=r"\(Positiv\).*\(Negativ\)"):
            read(text, column=column)


def test_setpoints_by_the_second_are_german_time_and_megawatts(tmp_path):
    times = pd.date_range("2024-10-26 23:59Z", "2024-10-27 02:01Z", freq="s").tz_convert(BERLIN)
    setpoints = np.arange(len(times)) - 3000.125
    cells = zip(times.strftime("%d.%m.%Y;%H:%M:%S"), setpoints, strict=True)
    rows = [[time, f"{mw:.3f}".replace(".", ",")] for time, mw in cells]
    name = "SRL_Soll_20241001_20241031.csv"
    with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
        archive.writestr(name, text_of([["DATE;TIME;VALUE"], *rows]))
    samples = read_source(SeriesSettings(file="SRL_Soll_*.zip"), tmp_path, "UTC").samples

    assert np.array_equal(samples.start_us, times.as_unit("us").asi8)
    assert np.array_equal(samples.value, setpoints)
    assert samples.unit.text == "MW"


def test_tennets_activations_are_energy_per_quarter_hour(read):
    times = three_days(CHANGES[1], "Europe/Amsterdam", "15min")
    names = "Timeinterval Start Loc;Timeinterval End Loc;Isp;Quantity Measurement Unit Name"
    rows = [
        [f"{t:%Y-%m-%dT%H:%M};{t + QUARTER:%Y-%m-%dT%H:%M}", period(t, QUARTER), "kWh", -5, k]
        for k, t in enumerate(times)
    ]
    reading = read(text_of([[names, "Afrr Down", "Afrr Up"], *rows]), "UTC", column="Afrr Up")

    assert_counts(reading, times)
    assert reading.samples.unit.text == "kWh"
