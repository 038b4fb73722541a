import pytest
from studies import failed_checks, kpi

import wattstack
from wattstack.examples.catalogue import write_example

WITH_RESERVE_AND_PEAK = {
    "end": "2025-01-04",
    "markets.fcr": {"price": 12, "max_mw": 1},
    "markets.grid_fee": {"per_peak_mw_month": 100},
}


@pytest.mark.slow
@pytest.mark.needs("ordered_curtailment")
@pytest.mark.parametrize("policy", ["follow_plan", "balance", "redispatch"])
def test_wind_battery_electrolyser_reserve_and_peak_charge_combine(tmp_path, policy):
    example = wattstack.load_study(write_example("hydrogen", tmp_path))
    study = example.varied(WITH_RESERVE_AND_PEAK | {"delivery.policy": policy})
    result = wattstack.simulate(study)

    assert failed_checks(study, result) == []
    assert kpi(result, "income", "fcr") == pytest.approx(
        12 * 96 * kpi(result, "mean_held_mw", "fcr")
    )
    assert kpi(result, "income", "grid_fee") == pytest.approx(-100 * kpi(result, "peak_import_mw"))
    assert kpi(result, "income", "hydrogen") == pytest.approx(3.5 * kpi(result, "hydrogen_kg"))
    assert min(kpi(result, "income", "fcr"), kpi(result, "hydrogen_kg"), kpi(result, "cycles")) > 0
    assert kpi(result, "overload_mwh") == kpi(result, "reserve_shortfall_mwh") == 0
