"""The LCOH of whole studies, on outcomes worked out by hand."""

import pytest
from hydrogen_site import ANNUITY, BARE, FARM, KG, OWN, PLANT_PER_KG, STACK, figures, outcome, site
from studies import LOSSLESS

from wattstack.valuation.value import value
from wattstack.valuation.years import NotValued


@pytest.mark.parametrize("finance", [{}, {"baseline": None}, {"income_factors": [1, 0.5]}])
def test_own_power_costs_what_it_could_have_been_sold_for(finance):
    found = figures(site(**finance))

    assert found["lcoh_of_power"] == pytest.approx(40 * 50 / 1000)
    assert found["lcoh"] == pytest.approx(2 + PLANT_PER_KG)


def test_alone_an_electrolyser_bears_every_charge():
    own = outcome(KG, ppa=-8760 * 60, hydrogen=KG * 4)

    assert figures(site({"stack": STACK}, baseline=None), own, None)["lcoh"] == pytest.approx(
        3 + PLANT_PER_KG
    )


def test_the_electrolyser_is_no_cost_of_energy():
    assert figures(site(baseline=None))["lcoe"] == pytest.approx(2e6 / ANNUITY / 17520)


def test_an_lcoh_that_does_not_exist_says_why_and_leaves_the_npv():
    def fails(_):
        raise NotValued("it cannot run.")

    for own, other, why in ((BARE, lambda _: BARE, "no hydrogen"), (OWN, fails, "cannot run")):
        found = value(site(baseline=None), own, other)
        assert found.measures[0].kpi == "npv"
        assert why in next(c.message for c in found.caveats if c.caveat == "no_lcoh")


def test_what_follows_the_price_is_net_of_the_baseline_and_of_ageing():
    battery = LOSSLESS | {"capex_per_mwh": 1, "ageing": {"calendar_life_years": 2}}
    built = site().varied(
        {"assets": {"farm": FARM, "bess": battery}, "finance.baseline": None}
        | {"markets.hydrogen": None, "markets.fee": {"income_per_year": 7}}
    )
    flows = value(built, outcome(ppa=300, fee=7), lambda _: outcome(ppa=200, fee=7)).flows

    # The battery adds 100, at mean capacities of 95 and 85 %.
    assert flows.earned_in(["ppa"]).tolist() == pytest.approx([0, 295, 285])
    assert flows.less(flows).earned_in(["ppa", "fee"]).tolist() == [0, 0, 0]
