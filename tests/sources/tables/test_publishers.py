"""Layouts that are known by name."""

import json

import numpy as np
import pandas as pd
import pytest
from series_files import JULY, TIMES, assert_counts, first_start, market_document
from studies import LOSSLESS, study

from wattstack import InputError
from wattstack.sources.ingest import ingest
from wattstack.sources.tables import publishers


def test_pvgis_as_json_is_in_utc_too(read):
    rows = [{"time": f"20230701:{h}11", "P": 1, "H_sun": 50, "T2m": 20} for h in (12, 13)]

    assert first_start(read(json.dumps({"outputs": {"hourly": rows}}), column="P")) == "12:00"


def test_one_entry_teaches_a_new_layout(read, monkeypatch):
    text = "Tag;Knapp;Reichlich\n01/02/2024 12:00;1.500;7\n01/02/2024 13:00;2.000;8"
    defaults = {"column": "Knapp", "decimal": "comma", "date_order": "day_first"}
    entry = publishers.Publisher("Made up", ("^knapp$", "^reichlich$"), "UTC", defaults=defaults)
    monkeypatch.setattr(publishers, "PUBLISHERS", [entry])
    samples = read(text).samples

    assert samples.value.tolist() == [1500, 2000]
    assert samples.start_us[0] == pd.Timestamp("2024-02-01 12:00Z").value // 1000
    assert read(text, column="Reichlich").samples.value.tolist() == [7, 8]


def test_open_meteo_gives_its_offset_above_the_table(read):
    text = f"latitude,utc_offset_seconds\n52.1,10800\n\ntime,wind\n{JULY}"

    assert first_start(read(text)) == "09:00"


def test_entsoes_reserve_prices_need_a_unit(tmp_path):
    document = market_document(1, (1, 5)).replace("<TimeSeries>", "<type>A81</type><TimeSeries>")
    (tmp_path / "fcr.xml").write_text(document)
    given = study(
        series={"fcr": {"file": str(tmp_path / "fcr.xml")}},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 10}, "fcr": {"price": "fcr"}},
    )

    with pytest.raises(InputError, match="do not say per what time"):
        ingest(given, "fcr")


def test_epex_writes_0_for_the_price_of_what_was_not_traded(read):
    names = "Delivery day,Hour from,Hour to,Volume Buy (MW),Weighted Average Price,Index Price"
    text = f"{names}\n08/01/2024,3,3,4.0,0.00,7\n08/01/2024,2,2,0.0,0.00,8\n08/01/2024,1,1,2.0,35,9"

    np.testing.assert_equal(read(text, column=5).samples.value, [35, np.nan, 0])
    assert read(text, column="Index Price").samples.value.tolist() == [9, 8, 7]


def test_epexs_names_over_clock_times_are_not_its_products(read):
    rows = [f"2024-01-08,{k:02}:00,{k + 1:02}:00,{k}" for k in range(6)]

    assert_counts(read("\n".join(["Delivery day,Hour from,Hour to,v", *rows])), TIMES)


def test_regelleistungs_blocks_by_direction_or_by_name(read):
    rows = [
        f"2024-01-08,2024-01-08,{side}_{4 * k:02}_{4 * k + 4:02},{k if side == 'POS' else -1}"
        for side in ("NEG", "POS")
        for k in range(6)
    ]
    text = "\n".join(["DATE_FROM,DATE_TO,PRODUCT,PRICE_[(EUR/MW)/h]", *rows])
    blocks = pd.date_range(TIMES[0], periods=6, freq="4h")

    assert_counts(read(text, where={"PRODUCT": "POS"}), blocks)
    assert_counts(read(text, where={"PRODUCT": "POS_00_04"}), blocks[:1])


def test_starts_that_are_read_as_ends_get_a_warning(read):
    rows = [f"08.01.2024;CET;{k:02}:00;{k + 1:02}:00;MW;{k}" for k in range(6)]
    text = "\n".join(["Datum;Zeitzone;von;bis;Einheit;Deutschland", *rows])

    assert "seem to start their intervals" in read(text, stamps="end").warnings[0]
