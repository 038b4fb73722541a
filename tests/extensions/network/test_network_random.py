"""Random substations, against the geometry of two circles."""

import numpy as np
import pytest
from days import megawatts, one_day, solar
from studies import series

RATING_MVA = 10


def random_day(seed, *, surprised):
    rng = np.random.default_rng(seed)
    load_mw, load_mvar = rng.uniform(-4, 10.5, 24), rng.uniform(-3, 6, 24)
    inverter_mva = rng.choice([3, 3.75])
    battery = {"type": "battery", "power_mw": 3, "energy_mwh": 6, "rating_mva": inverter_mva}
    fcr = {"fcr": {"price": 8, "min_mw": 0, "increment_mw": 0}} if seed % 2 else {}
    day = one_day(
        rng.uniform(10, 100, 24),
        series={
            "p": megawatts(load_mw * (1 + 0.7 * surprised)),
            "q": megawatts(load_mvar * (1 + 0.7 * surprised)),
            "sun": series(rng.uniform(0, 1, 24) ** 4),
        },
        believed={"p": load_mw, "q": load_mvar},
        connections={"grid": {"rating_mva": RATING_MVA}},
        assets={
            "town": {"type": "load", "profile": "p", "reactive_mvar": "q"},
            "bess": battery,
            **solar(12),
        },
        markets=fcr,
    )
    spare_mvar = np.sqrt(np.maximum(inverter_mva**2 - day.did("bess") ** 2, 0))
    net_mvar = np.maximum(np.abs(load_mvar) * (1 + 0.7 * surprised) - spare_mvar, 0)
    net_mw = day.did("town") + day.did("bess") + day.did("pv")
    return day, np.maximum(np.hypot(net_mw, net_mvar) - RATING_MVA, 0)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_surprise_the_plan_is_delivered_within_the_rating(seed):
    day, over_mva = random_day(seed, surprised=False)

    assert day.plan.slack_mwh == 0
    assert over_mva == pytest.approx(0, abs=1e-6)
    assert day.did("bess") == pytest.approx(day.plan.power_mw["bess"], abs=1e-5)
    # Where the plan curtails to its polygon, the circle has a little more room.
    assert day.did("pv") == pytest.approx(day.plan.power_mw["pv"], abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_all_overload_is_reported(seed):
    day, over_mva = random_day(seed, surprised=True)

    assert over_mva.sum() > 0.1
    assert day.delivery.overload_mwh["grid"] == pytest.approx(over_mva, abs=2e-6)
    assert day.delivery.counts["grid", "overload_mva_hours"] == pytest.approx(over_mva.sum())
