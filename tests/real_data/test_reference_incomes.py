"""Incomes on real prices, against an independent model. See docs/reference/validation.md."""

import pytest
from recorded_cases import REFERENCE
from recordings import build_study, check_against_recording
from studies import failed_checks, kpi

import wattstack

pytestmark = pytest.mark.real_data

# Each study has the scope whose income is compared, and that income as it is printed by
# `python tests/reference/reference_model.py FOLDER`.
INCOMES = {
    "dutch_2024": ("portfolio", 80_103.39),
    "dutch_2024_look_ahead": ("portfolio", 84_171.54),
    "dutch_2025": ("portfolio", 92_001.60),
    "garrood_producer": ("portfolio", 29_381.66),
    "optimised_fcr_2024": ("portfolio", 1_468_700.58),
    "given_fcr_2020": ("fcr", 179_600.31),
    "biggins_table_6_1": ("portfolio", 135_870.71),
    "ledro_battery": ("portfolio", 86_347.86),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_income_is_the_independent_models_and_results_are_as_recorded(name, test_data):
    study = build_study(REFERENCE[name], test_data / "data")
    result = wattstack.simulate(study)

    scope, income = INCOMES[name]
    assert failed_checks(study, result) == []
    assert kpi(result, "income", scope) == pytest.approx(income, rel=1e-3)
    check_against_recording(name, study, result)
