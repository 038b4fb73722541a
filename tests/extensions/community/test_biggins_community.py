"""Biggins §6.3.3 on public data, with fewer homes. See docs/reference/validation.md."""

import runpy
from pathlib import Path

import pytest
from studies import failed_checks, kpi

import wattstack

pytestmark = pytest.mark.real_data

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "community.py"))


def january(test_data, **community):
    study = BENCHMARK["biggins_study"](test_data / "data" / "gb", "January", homes=50)
    return study.varied({f"markets.community.{key}": value for key, value in community.items()})


def test_the_aggregator_earns_what_the_thesis_s_battery_does(test_data):
    study = january(test_data, home_share=0.5)
    result = wattstack.simulate(study)

    # Table 6.1: at unmoved prices, 300 MWh of the same battery earn 135,870. This is 0.1 MWh.
    assert failed_checks(study, result) == []
    assert -kpi(result, "income", "aggregator") == pytest.approx(135_870 / 3000, rel=0.02)


@pytest.mark.parametrize("from_grid", [True, False])
def test_sharing_in_january_pays_only_homes_that_cannot_charge_at_night(test_data, from_grid):
    study = january(test_data, home_grid_charging=from_grid)
    saving = BENCHMARK["mean_savings"](study, [0, 0.5, 1])[0.8]

    # The thesis finds half better than all, at this payback.
    assert (saving[0.5] > saving[1]) != from_grid
