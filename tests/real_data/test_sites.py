"""Users' sites, with the results that a good controller reaches."""

import pytest
from pytest import approx
from studies import kpi

import wattstack

pytestmark = pytest.mark.real_data


def simulated(test_data, name, changes):
    study = wattstack.load_study(test_data / "field" / "studies" / f"{name}.yaml")
    return wattstack.simulate(study.varied(changes))


def test_the_depot_is_never_overloaded_and_keeps_most_of_its_income(test_data):
    without, followed, replanned = (
        simulated(test_data, "depot_empties", changes)
        for changes in ({"assets.bess": None}, {}, {"delivery.policy": "replan"})
    )
    added = [kpi(result, "income") - kpi(without, "income") for result in (followed, replanned)]

    assert kpi(followed, "overload_mwh") > 0.05
    assert kpi(replanned, "overload_mwh") == 0
    assert added[1] >= 0.8 * added[0] > 0


@pytest.mark.parametrize("policy", ["follow_plan", "balance", "replan"])
def test_the_home_buys_nine_kilowatt_hours(test_data, policy):
    result = simulated(test_data, "curtails_while_empty", {"delivery.policy": policy})

    assert kpi(result, "income") == approx(-9 * 0.30)
