"""The assets, merged into a deployment of the user's own."""

import dagster as dg
import pytest
from commands import write_study

import wattstack
from wattstack.engine.home import Home
from wattstack.pipelines.ranges import range_tags

pytestmark = pytest.mark.slow

TAGS = range_tags("2024-01-08", "2024-01-10")


def test_the_graph_is_the_designs_and_loading_it_writes_nothing(tmp_path):
    studies = [write_study(tmp_path), write_study(tmp_path, "other.yaml")]
    defs = wattstack.definitions(studies, tmp_path / "home")
    dg.Definitions.validate_loadable(defs)
    parents = {
        node.key.path[-1]: {key.path[-1] for key in node.parent_keys}
        for node in defs.resolve_asset_graph().asset_nodes
        if node.key.path[0] == "park"
    }

    assert parents == {
        "spot": set(),
        "scenarios": {"spot"},
        "plans": {"scenarios", "plans"},
        "bids": {"plans"},
        "deliveries": {"plans", "deliveries"},
        "ledger": {"deliveries"},
        "kpis": {"ledger"},
        "report": {"kpis"},
    }
    assert not (tmp_path / "home").exists()


def test_two_studies_with_one_name_are_refused(tmp_path):
    with pytest.raises(wattstack.InputError, match="both called 'park'"):
        wattstack.definitions([write_study(tmp_path / "a"), write_study(tmp_path / "b")])


def test_a_run_reports_each_day_and_a_corrupted_row_fails_its_check(tmp_path):
    study, home = wattstack.load_study(write_study(tmp_path)), tmp_path / "home"
    job = wattstack.definitions([study], home).resolve_job_def("park_job")
    result = job.execute_in_process(tags=TAGS)

    ledger = result.asset_materializations_for_node("park__ledger")
    assert {m.partition: m.metadata["income"].value for m in ledger} == {
        str(day): 80 for day in study.days
    }
    assert all(check.passed for check in result.get_asset_check_evaluations())
    bids = (home / "bids" / "park" / "2024-01-09.csv").read_text().splitlines()
    assert len(bids) == 1 + 24
    assert "2024-01-09T00:00:00+01:00" in bids[1]

    with Home(home).warehouse(study).transaction(write=True) as connection:
        connection.execute("UPDATE ledger SET amount = amount + 1 WHERE day = '2024-01-09'")
    result = job.execute_in_process(tags=TAGS | {"wattstack/keep_fresh": "true"})
    failed = [check for check in result.get_asset_check_evaluations() if not check.passed]
    assert {check.check_name for check in failed} == {"amounts_multiply", "trades_are_booked"}
    assert all("2024-01-09" in check.description for check in failed)


def test_a_study_with_no_series_and_no_bids_runs(tmp_path):
    path = write_study(tmp_path, series={}, markets={"imbalance": {"price": 10}})
    job = wattstack.definitions([path], tmp_path / "home").resolve_job_def("park_job")
    result = job.execute_in_process(tags=TAGS)

    assert all(check.passed for check in result.get_asset_check_evaluations())


def test_a_day_in_the_middle_makes_those_after_it_stale_and_takes_their_bid_files(tmp_path):
    def run(path, tags, *names):
        job = wattstack.definitions([path], tmp_path / "home").resolve_job_def("park_job")
        selection = [dg.AssetKey(["park", name]) for name in names] or None
        return job.execute_in_process(tags=tags, asset_selection=selection)

    run(write_study(tmp_path), TAGS)
    battery = {"type": "battery", "power_mw": 1, "energy_mwh": 2, "soc_start": 0, "soc_end": 1}
    path = write_study(tmp_path, assets={"bess": battery})
    result = run(path, range_tags("2024-01-09", "2024-01-09"), "plans")

    checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
    assert checks["later_days_follow"].description == "Stale, and left out: 2024-01-10."
    assert not (tmp_path / "home/bids/park/2024-01-10.csv").exists()
    run(path, {}, "kpis")
    assert [file.name for file in (tmp_path / "home/bids/park").iterdir()] == ["2024-01-09.csv"]
