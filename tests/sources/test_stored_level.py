"""A series of stored energy is a level: it is not divided by its rows' hours."""

import pytest
from studies import LOSSLESS, series, study

from wattstack import InputError
from wattstack.core.units import Dimension
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_series, series_caveats


def stored(folder, header, values, assets=None, **settings):
    """The series as it is stored from rows of a quarter-hour, and the caveats about it."""
    rows = series(values, step="15min").rename_axis("time").to_frame(header)
    rows.assign(**{"expected (kWh)": 100}).to_csv(folder / "kept.csv")
    built = study(
        series={"kept": {"file": str(folder / "kept.csv"), "column": header, **settings}},
        connections={"grid": {"import_mw": 1}},
        assets={"bess": LOSSLESS | {"limit_reserve_mwh": "kept"}, **(assets or {})},
        markets={"day_ahead": {"price": 50}},
    )
    load_inputs(built, warehouse := Warehouse())
    found = read_series(warehouse, ["kept"], built.calendar.steps(built.start))["kept"]
    return found, [caveat.message for caveat in series_caveats(warehouse)]


@pytest.mark.parametrize(
    ("header", "value", "settings"),
    [
        ("reserve (kWh)", 400, {}),
        ("reserve_mwh", 0.4, {}),
        ("reserve", 0.4, {}),
        ("reserve", 400, {"unit": "kWh"}),
        ("reserve (kWh)", 400, {"unit": "kWh"}),
        ("reserve", 400, {"unit": "kWh", "forecast_column": "expected (kWh)"}),
        ("reserve (kWh)", None, {"gaps": 400}),
    ],
)
def test_energy_is_stored_as_a_level_in_mwh(tmp_path, header, value, settings):
    values = [400] * 40 + [None] * 20 + [400] * 36 if value is None else [value] * 96
    found, caveats = stored(tmp_path, header, values, **settings)

    assert found.dimension is Dimension.ENERGY
    assert found.value == pytest.approx([0.4] * 96)
    assert caveats == []


def test_a_unit_that_contradicts_the_header_gets_a_caveat(tmp_path):
    found, [caveat] = stored(tmp_path, "reserve (MWh)", [400] * 96, unit="kWh")

    assert found.value == pytest.approx([0.4] * 96)
    assert "the source says MWh, but it is read as kWh" in caveat


@pytest.mark.parametrize(
    ("header", "settings", "message"),
    [
        ("reserve (kW)", {}, "in kW, but assets.bess.limit_reserve_mwh needs MWh"),
        ("reserve", {"unit": "MW"}, "in MW, but assets.bess.limit_reserve_mwh needs MWh"),
        ("reserve", {"unit": "kWh/h"}, "needs MWh"),
        ("reserve (kWh)", {"cumulative": True}, "Remove `cumulative`"),
        (
            "reserve (kWh)",
            {"assets": {"site": {"type": "load", "profile": "kept"}}},
            "Make a series for each",
        ),
    ],
)
def test_what_is_no_level_is_refused(tmp_path, header, settings, message):
    with pytest.raises(InputError, match=message):
        stored(tmp_path, header, [1] * 96, **settings)
