"""Today's results against recorded ones.

The recordings guard against unintended change, and are no proof of correctness. To record again,
run `python tests/regression/recordings.py record NAME`; that file says more. The reference studies
are compared in `test_reference_incomes.py`, so that each of their years is simulated only once.
"""

import pytest
from recorded_cases import CASES, MADE_UP, STACKED
from recordings import FOLDER, build_study, check_against_recording, differences, read_recording

import wattstack


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


def marked(names):
    return [pytest.param(name, marks=pytest.mark.needs(*CASES[name].extension)) for name in names]


def check(name, folder):
    study = build_study(CASES[name], folder)
    check_against_recording(name, study, wattstack.simulate(study))


@pytest.mark.slow
@pytest.mark.parametrize("name", marked(MADE_UP))
def test_results_on_made_up_data_are_as_recorded(name, examples):
    check(name, examples)


@pytest.mark.real_data
@pytest.mark.parametrize("name", marked(STACKED))
def test_results_on_real_data_are_as_recorded(name, test_data):
    check(name, test_data / "data")


def test_every_case_has_a_recording_and_every_recording_a_case():
    assert {path.name.removesuffix(".csv.xz") for path in FOLDER.iterdir()} == set(CASES)


@pytest.mark.parametrize("table", ["ledger", "kpis"])
def test_a_changed_figure_and_a_lost_row_are_both_noticed(table):
    recorded = read_recording("two_stage")
    row = recorded[recorded["table"] == table]["value"].abs().idxmax()
    changed = recorded.copy()
    changed.loc[row, "value"] *= 1.00001

    assert len(differences(recorded, recorded)) == 0
    assert len(differences(recorded, changed)) == 1
    assert len(differences(recorded, recorded.drop(row))) == 1
