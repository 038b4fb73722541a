"""Ageing, replacement and augmentation, valued on a backtest whose figures are given."""

import numpy as np
import pytest
from studies import LOSSLESS, study

import wattstack
from wattstack.study.assets.battery import Battery
from wattstack.valuation.batteries.ageing import life_used
from wattstack.valuation.batteries.battery_life import AgeingBattery
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.ranking import Row, rank
from wattstack.valuation.value import value

BATTERY = LOSSLESS | {"energy_mwh": 100, "capex_per_mwh": 1000}


def life(years, **ageing):
    """By field of `BatteryYear`, its value in each year, for a battery at rest."""
    battery = Battery(**BATTERY, ageing=ageing)
    wear = life_used(battery.ageing, [], 1)
    found = AgeingBattery.new(battery, battery.ageing, years).years_at(wear, years)
    return dict(zip(found[0]._fields, map(list, zip(*found, strict=True)), strict=True))


def test_capacity_fades_and_is_restored():
    # A life of 2.5 years: its third year is half at 80–100 % used, and half at 0–20 %.
    used = np.array([0.2, 0.6, (0.9 + 0.1) / 2, 0.4, 0.8])
    found = life(5, calendar_life_years=2.5)

    assert found["mean_capacity"] == pytest.approx(1 - 0.2 * used)
    assert found["cost"] == [0, 0, 100_000, 0, 0]
    assert life(6, calendar_life_years=2.5)["replaced_mwh"] == [0, 0, 100, 0, 100, 0]


def test_a_battery_that_is_not_replaced_fades_to_nothing():
    found = life(4, calendar_life_years=1, end_of_life_capacity=0.6, replace=False)

    # It is empty half way through the third year.
    assert found["mean_capacity"] == pytest.approx([0.8, 0.4, 0.1 / 2, 0])
    assert found["cost"] == [0] * 4


def test_a_suppliers_table_starts_again_with_the_replacement():
    found = life(5, capacity_by_year=[0.9, 0.86, 0.7], replacement_per_mwh=400)

    assert found["mean_capacity"] == pytest.approx([0.95, 0.88, 0.78, 0.95, 0.88])
    assert found["cost"] == [0, 0, 40_000, 0, 0]


def test_added_cells_age_from_their_own_start():
    added = {"mwh_by_year": {3: 20}, "cost_per_mwh": 500}
    found = life(4, capacity_by_year=[0.9, 0.86, 0.7, 0.6], augmentation=added)

    assert found["mean_capacity"] == pytest.approx(
        [0.95, 0.88, 0.78 + 0.2 * 0.95, 0.65 + 0.2 * 0.88]
    )
    assert found["cost"] == [0, 10_000, 0, 0]


def test_a_threshold_adds_what_restores_the_capacity():
    added = {"below": 0.85, "up_to": 1.05}
    found = life(6, calendar_life_years=2, replace=False, augmentation=added)

    # Cells lose a tenth of their first capacity each year. 80 MWh are left after two years, and
    # 105 − 2 · 12.5 after four. After six the project is over.
    assert found["added_mwh"] == pytest.approx([0, 25, 0, 25, 0, 0])
    assert found["mean_capacity"][2] == pytest.approx(1.05 - 0.125 / 2)


def valued(incomes, finance, battery=BATTERY, **markets):
    """The valuation of a year in which the markets pay `incomes`, and only fees without battery."""
    built = study(
        start="2023-01-01",
        end="2023-12-31",
        assets={"bess": battery},
        markets={"day_ahead": {"price": 50}, **markets},
        finance={"discount_rate": 0.08, **finance},
    )

    def outcome(paid):
        rows = [Kpi(2023, name, "income", each, "EUR") for name, each in paid.items()]
        rows += [Kpi(2023, "portfolio", "income", sum(paid.values()), "EUR")]
        return Outcome(
            [*rows, Kpi(2023, "portfolio", "days", 365, "days")], [], {"bess": {2023: []}}
        )

    return value(built, outcome(incomes), lambda _: outcome(incomes | {"day_ahead": 0}))


def caveats(valuation):
    return {caveat.caveat: caveat.message for caveat in valuation.caveats}


def test_income_factors_leave_fees_as_they_are():
    flows = valued(
        {"day_ahead": 73_200, "grid_fee": -50_000, "fee": 1000},
        {"life_years": 2, "income_factors": [0.5, 0.25]},
        BATTERY | {"ageing": {"capacity_by_year": [0.8, 0.8]}},
        grid_fee={"per_contracted_mw_year": 50_000, "contracted_mw": 1},
        fee={"income_per_year": 1000},
    ).flows

    traded = np.array([0.5 * 0.9, 0.25 * 0.8]) * 73_200
    assert flows.net[1:] == pytest.approx(traded - 49_000)
    assert flows.by_market["grid_fee"][1:] == pytest.approx([-50_000] * 2)
    assert flows.by_market["day_ahead"][1:] == pytest.approx(traded)


def test_a_replacement_that_cannot_pay_for_itself_is_named():
    def told(life_years, **ageing):
        battery = BATTERY | {"ageing": {"calendar_life_years": 19, **ageing}}
        return caveats(valued({"day_ahead": 20_000}, {"life_years": life_years}, battery))

    # It comes as year 19 ends. Year 20 is half a year from the start of a life.
    earned = 20_000 * (1 - 0.1 / 19) / 1.08
    cliff = told(20)["replacement_does_not_pay"]
    assert "year 19" in cliff
    assert f"costs 100,000 EUR, and from then on the batteries add {earned:,.0f}" in cliff
    assert "replacement_does_not_pay" not in told(19) | told(30) | told(20, replace=False)
    assert "replacement_does_not_pay" in told(20, replacement_per_mwh=250)
    assert "replacement_does_not_pay" not in told(20, replacement_per_mwh=150)
    assert "down to 79%" in told(20, replace=False)["beyond_end_of_life"]


def test_a_last_year_at_a_loss_leaves_an_irr_with_a_note():
    battery = BATTERY | {"ageing": {"calendar_life_years": 19.5}}
    valuation = valued({"day_ahead": 20_000}, {"life_years": 20}, battery)

    rate = next(measure.value for measure in valuation.measures if measure.kpi == "irr")
    assert 0.1 < rate < 0.2
    assert valuation.flows.net @ (1 + rate) ** -np.arange(21.0) == pytest.approx(0, abs=1e-4)
    assert "several_irrs" in caveats(valuation)


def test_energy_beyond_the_backtests_earns_nothing_and_that_is_said():
    ageing = {"capacity_by_year": [1, 1], "augmentation": {"mwh_by_year": {2: 5}}}
    valuation = valued({"day_ahead": 20_000}, {"life_years": 2}, BATTERY | {"ageing": ageing})

    assert valuation.flows.net == pytest.approx([-100_000, 15_000, 20_000])
    assert {"augmented_beyond_backtest", "capacity_table"} <= caveats(valuation).keys()
    assert "supplier's year 0" in caveats(valuation)["capacity_table"]


def test_a_sweep_with_costs_and_no_npv_names_no_winner():
    def row(name, mwh, income):
        battery = BATTERY | {"energy_mwh": mwh}
        built = study(assets={"bess": battery}, markets={"day_ahead": {"price": 50}})
        return Row(name, {}, built, figures={"income": income}, units={"income": "EUR"})

    rows = [row("small", 2, 1000), row("large", 502, 1035)]

    assert rank(rows, None).best is None
    assert "--best income" in " ".join(rank(rows, None).remarks)
    assert rank(rows, "income").best == "large"


@pytest.mark.parametrize(
    ("ageing", "message"),
    [
        ({"capacity_by_year": [0.9, 0.95]}, "rises in year 2"),
        ({"capacity_by_year": [90]}, "90 % is 0.9"),
        ({"capacity_by_year": [0.9], "cycle_life": 5000}, "already says how it ages"),
        ({"capacity_by_year": [0.9], "replace": False}, "ends after 1 of the 3"),
        ({"cycle_life": 5000, "replace": False, "replacement_per_mwh": 1}, "nothing is replaced"),
        ({"cycle_life": 5000, "augmentation": {}}, "either this or `mwh_by_year`"),
        ({"cycle_life": 5000, "augmentation": {"mwh_by_year": {4: 1}}}, "year 4 is after"),
        ({"cycle_life": 5000, "augmentation": {"below": 0.9, "up_to": 0.8}}, "under `below`"),
    ],
)
def test_mistakes_stop_at_load(ageing, message):
    with pytest.raises(wattstack.InputError, match=message):
        valued({}, {"life_years": 3}, BATTERY | {"ageing": ageing})
