"""Marshall §3.2: one turbine, and 20 MW for 10 hours, on 2019's wind.

The sizes in docs/reference/validation.md come from `wattstack size` on this study, for an
availability of 1. With 100 turbines it has a `wake_loss` of 0.05.
"""

import pytest
from studies import kpi, run

pytestmark = pytest.mark.real_data

# Table 4.1's speeds. The thesis only draws its curve, so a cubic joins them.
CURVE = [[speed, (speed**3 - 27) / (13**3 - 27)] for speed in range(3, 14)] + [[25, 1]]
# Table 4.4. One turbine has no wake.
TURBINE = {
    "type": "wind",
    "capacity_mw": 8,
    "speed": "wind",
    "power_curve": CURVE,
    "speed_height_m": 100,
    "hub_height_m": 110,
    "shear_exponent": 0.11,
    "electrical_loss": 1 - 0.98 * 0.97 * 0.975,
}
# Table 4.5. It only waits, full.
BATTERY = {
    "type": "battery",
    "charge_efficiency": 0.97,
    "discharge_efficiency": 0.97,
    "soc_min": 0.02,
    "soc_max": 0.95,
    "soc_start": 0.95,
}


@pytest.mark.parametrize(("energy_mwh", "availability"), [(300, 1), (100, 0)])
def test_one_turbine_needs_the_large_battery(test_data, energy_mwh, availability):
    wind = {"file": test_data / "data" / "gb" / "wind_speed.parquet", "column": "speed_m_s"}
    contract = {"block_mw": 20, "cranking_mwh": 0.0332, "fee_per_mw_year": 1222}
    result = run(
        timezone="Europe/London",
        currency="GBP",
        start="2019-01-01",
        end="2019-12-31",
        step_minutes=60,
        series={"wind": wind},
        assets={
            "turbine": TURBINE,
            "bess": BATTERY | {"energy_mwh": energy_mwh, "power_mw": energy_mwh},
        },
        markets={"black_start": contract},
    )

    assert kpi(result, "hours_available", "black_start") == 8760 * availability
    assert kpi(result, "income", "black_start") == pytest.approx(20 * 1222 * availability)
