"""Layouts that are known by name."""

import json

import pandas as pd
import pytest
from series_files import JULY, first_start, market_document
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
