import pytest
from idle import LOAD, NOISE, SOLAR, check_acts, check_idle

CLIPPED = {"connections.grid": {"export_mw": 2, "import_mw": 2}}
CHEAP = {"discharge_factor": 0.99, "charge_factor": 1.01}


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param(NOISE, id="batteries alone"),
        pytest.param(NOISE | {"assets.site": {"type": "load", "profile": 1}}, id="a steady load"),
        pytest.param(SOLAR, id="one scenario"),
        pytest.param(NOISE | SOLAR | {"assets.bess.trade": False}, id="no trade"),
        pytest.param(NOISE | SOLAR | {"assets.bess": None}, id="no battery"),
    ],
)
def test_adjustments_that_are_warned_of_change_no_result(changes):
    check_idle("plan.adjustments", CHEAP, CLIPPED | changes)


@pytest.mark.parametrize("uncertain", [SOLAR | {"scenarios.errors": {"sun": 0.5}}, LOAD])
def test_beside_uncertain_power_they_act_and_are_not_warned_of(uncertain):
    check_acts("plan.adjustments", CHEAP, CLIPPED | NOISE | uncertain)
