"""The default forecaster on real data, against an independent model's figures for simpler ones."""

import pytest
from studies import kpi, run

pytestmark = pytest.mark.real_data

PERFECT_2024 = 80_103.39
BATTERY = {"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}}


def weather(folder, name):
    file = folder / f"{name}.parquet"
    return {"file": file, "column": "actual_pu", "forecast_column": "forecast_pu"}


@pytest.fixture
def dutch(test_data):
    def simulate(start, end, **scenarios):
        folder = test_data / "data" / "nl"
        drivers = {name: weather(folder, name) for name in scenarios.get("drivers", ())}
        return run(
            start=start,
            end=end,
            series={"spot": {"file": folder / "day_ahead.parquet"}, **drivers},
            assets=BATTERY,
            markets={"day_ahead": {"price": "spot"}},
            scenarios={"method": "history", **scenarios},
        )

    return simulate


# What one pooled ridge regression earns, without and with the same drivers.
@pytest.mark.parametrize(("drivers", "share"), [([], 0.892), (["solar", "wind"], 0.908)])
def test_it_earns_more_than_a_pooled_ridge_regression(dutch, drivers, share):
    result = dutch("2024-01-01", "2024-12-31", drivers=drivers)

    assert share < kpi(result, "income") / PERFECT_2024 < 1


def test_it_beats_the_rolling_mean_through_the_change_to_quarter_hours(dutch):
    fitted, plain = (
        dutch("2025-09-28", "2025-10-31", forecaster=name)
        for name in ("regression", "rolling_mean")
    )

    assert kpi(fitted, "forecast_mae", "spot") < kpi(plain, "forecast_mae", "spot")


@pytest.mark.parametrize(
    ("name", "column", "asset", "year", "drivers"),
    [
        ("substation", None, {"type": "load"}, 2020, []),
        ("wind_hornsea1", "actual_pu", {"type": "wind", "capacity_mw": 1}, 2024, ["wind_national"]),
    ],
)
def test_meters_beat_the_rolling_mean(test_data, name, column, asset, year, drivers):
    folder = test_data / "data" / "gb"
    meter = {"file": folder / f"{name}.parquet", "column": column, "gaps": "previous_week"}
    fitted, plain = (
        run(
            timezone="Europe/London",
            start=f"{year}-02-01",
            end=f"{year}-03-31",
            series={"meter": meter, **{driver: weather(folder, driver) for driver in drivers}},
            assets={"site": {**asset, "profile": "meter"}},
            markets={"day_ahead": {"price": 50}},
            scenarios={"method": "history", **scenarios},
        )
        for scenarios in ({"drivers": drivers}, {"forecaster": "rolling_mean"})
    )

    assert kpi(fitted, "forecast_rmae", "meter") < min(kpi(plain, "forecast_rmae", "meter"), 1)
