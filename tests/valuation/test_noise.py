"""A sweep says when its winner's lead could be chance."""

import pytest
from days import bess, hourly, hours

from wattstack.engine.experiments.sweep import sweep
from wattstack.valuation.comparing.noise import noise
from wattstack.valuation.ranking import Row, rank
from wattstack.warehouse.database import Warehouse

PARK = hourly(hours(50, {3: 10, 18: 90}), assets=bess(power_mw=10, energy_mwh=40))


@pytest.mark.slow
def test_a_sweep_names_the_variants_within_the_noise(monkeypatch):
    monkeypatch.setattr("wattstack.engine.experiments.sweep.cores", lambda: 0)
    power = "assets.bess.power_mw"
    variants = {"base": {}, "near": {power: 9.5}, "far": {power: 8}}

    remarks = sweep(PARK, Warehouse(), variants).remarks

    # They earn 800, 760 and 640. The noise of one day is 800 · (0.1 + 0.001).
    assert "Its lead over 'near' is within the noise" in remarks[1]
    assert "about 81 EUR" in remarks[1]


def test_the_npv_has_a_years_noise_in_each_year_of_the_life():
    finance = {"finance": {"discount_rate": 0.25, "life_years": 2}, "assets.bess.capex_per_mw": 1}
    valued = PARK.varied(finance)
    figures = {"days": 365, "income": 5, "day_ahead.income": -365_000}

    assert noise(valued, figures, "npv") == pytest.approx((100 + 365) * (0.8 + 0.64))
    assert noise(valued, figures, "cycles") is None


@pytest.mark.parametrize(("other", "remarked"), [("same plans", False), ("other plans", True)])
def test_a_lead_from_costs_alone_is_no_noise(other, remarked):
    figures, units = {"days": 1, "income": 800}, {"income": "EUR"}
    rows = [
        Row(name, {}, PARK, figures=figures, units=units, simulation=simulation)
        for name, simulation in (("a", "same plans"), ("b", other))
    ]

    assert ("noise" in " ".join(rank(rows, None).remarks)) == remarked
