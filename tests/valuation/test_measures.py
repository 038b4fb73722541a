import math

import numpy as np
import pytest

from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.blocks.costs import Ageing
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.valuation.batteries.ageing import life_used, rainflow_cycles
from wattstack.valuation.cash_flows import TypicalYear, cash_flows
from wattstack.valuation.measures import irr, measures, payback


def valued(asset, year, **settings):
    finance = FinanceSettings(**settings)
    flows = cash_flows(finance, {"it": asset}, year)
    return flows, {m.kpi: m.value for m in measures(flows, finance, "GBP")}


def test_marshalls_row_bada2():
    farm = Renewable(
        type="wind", capacity_mw=1, profile=1, capex_per_mw=2509.6, opex_per_mw_year=60.8
    )
    year = TypicalYear(129.9, 3.0, 0, {})
    flows, found = valued(farm, year, discount_rate=0.0775, life_years=25, build_years=2)

    # Eq. 3.36 in its year 1, nothing in year 2, and eq. 3.37 in years 3 to 27.
    assert flows.net == pytest.approx([-2509.6, 0] + [129.9 - 60.8] * 25)
    assert found["irr"] == pytest.approx(-0.0252, abs=5e-5)
    assert sum(69.1 / (1 + found["irr"]) ** (t - 1) for t in range(3, 28)) == pytest.approx(2509.6)
    annuity = sum(1.0775 ** -(t - 1) for t in range(3, 28))
    assert found["lcoe"] == pytest.approx((2509.6 + 60.8 * annuity) / (3 * annuity))
    assert math.isnan(found["payback_years"])


def test_biggins_equations_with_table_8_1():
    per_kwh, per_kw = 182 + 42 + 50 + 73 + 61, 85 + 40 + 31

    def battery(scale):
        return Battery(
            type="battery",
            power_mw=0.4,
            energy_mwh=0.2,
            capex_per_mwh=780 * per_kwh * scale,
            capex_per_mw=780 * per_kw * scale,
            opex_per_mwh_year=780 * 0.5125,
            opex_per_mw_year=780 * 4.4,
        )

    settings = {"discount_rate": 0.05, "life_years": 10, "depreciation_years": 17}
    year = TypicalYear(14_000, 0, 0, {})
    found = valued(battery(1), year, **settings)[1]

    capex = 0.78 * (per_kwh * 200 + per_kw * 400)
    upkeep = 0.78 * (0.5125 * 200 + 4.4 * 400)
    residual = capex * (1 - 2 / 17) ** 10
    npv = -capex + sum((14_000 - upkeep) / 1.05**y for y in range(1, 11)) + residual / 1.05**10
    assert found["npv"] == pytest.approx(npv)
    assert found["payback_years"] == pytest.approx(capex / (14_000 - upkeep))
    even = valued(battery(found["break_even_capex"] / capex), year, **settings)[1]
    assert even["npv"] == pytest.approx(0, abs=1e-6)


def test_the_rainflow_example_of_astm_e1049():
    cycles = rainflow_cycles(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) / 10 + 0.5)

    assert cycles == [(0.3, 0.5), (0.4, 1.5), (0.6, 0.5), (0.8, 1.0), (0.9, 0.5)]
    ageing = Ageing(cycle_life=100, depth_exponent=2, calendar_life_years=20)
    squares = 0.5 * 0.09 + 1.5 * 0.16 + 0.5 * 0.36 + 0.64 + 0.5 * 0.81
    assert life_used(ageing, cycles, 2) == pytest.approx(squares / 100 + 2 / 20)


@pytest.mark.parametrize(("path", "cycles"), [([0, 1], [(1, 0.5)]), ([0.5] * 4, []), ([], [])])
def test_the_shortest_paths(path, cycles):
    assert rainflow_cycles(np.array(path, dtype=float)) == cycles


@pytest.mark.parametrize(
    ("flows", "why"),
    [
        ([-100, -5, -5], "negative at every"),
        ([0, 5, 5], "outlay"),
        ([0, 0], "outlay"),
    ],
)
def test_an_irr_that_does_not_exist_is_said_so(flows, why):
    found = irr(np.array(flows, dtype=float))

    assert math.isnan(found.value)
    assert why in found.note


def test_of_several_roots_the_irr_is_the_highest_and_the_note_names_all():
    # −100 · (x − 0.5) · (x − 0.8) · (x − 1.1), with x = 1 + rate.
    found = irr(np.array([-100.0, 240, -183, 44]))

    assert found.value == pytest.approx(0.1)
    assert "zero at -50.0% and at -20.0% and at 10.0%" in found.note


def test_payback_waits_for_a_replacement_to_be_earned_back():
    # The sums: −100, 20, −30, 30.
    assert payback(np.array([-100.0, 120, -50, 60])).value == 2.5
