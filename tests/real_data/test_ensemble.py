"""The ensemble on real German prices. benchmarks/ensemble.py has the whole years."""

import pytest
from studies import kpi, run

pytestmark = pytest.mark.real_data


def test_it_earns_more_than_the_regression_or_exaa_alone_and_is_calibrated(test_data):
    folder = test_data / "data" / "de"
    spot, exaa = ({"file": folder / f"{name}.parquet"} for name in ("day_ahead", "day_ahead_exaa"))
    drivers = {
        name: {"forecast": {"file": folder / "forecast.parquet", "column": f"{name}_mw"}}
        for name in ("load", "solar", "wind_onshore", "wind_offshore")
    }
    drivers["exaa"] = exaa | {"published_at": "10:30"}

    def quarter_hours_of_2025(series, **scenarios):
        return run(
            timezone="Europe/Berlin",
            start="2025-11-01",
            end="2025-12-15",
            series=series,
            assets={"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}},
            markets={"day_ahead": {"price": "spot"}},
            scenarios={"method": "history", **scenarios},
        )

    ensemble, regression = (
        quarter_hours_of_2025({"spot": spot} | drivers, drivers=[*drivers], forecaster=name)
        for name in ("ensemble", "regression")
    )
    exaa_alone = quarter_hours_of_2025({"spot": spot | {"forecast": exaa}})

    assert kpi(ensemble, "income") > max(kpi(regression, "income"), kpi(exaa_alone, "income"))
    assert kpi(ensemble, "forecast_crps", "spot") < kpi(regression, "forecast_crps", "spot")
    assert 0.75 < kpi(ensemble, "forecast_coverage", "spot") < 0.85
