"""A run with nothing to do leaves Dagster out, and any change brings it back."""

import shutil
import subprocess
import sys
from datetime import date

import dagster as dg
import pytest
from commands import CHEAP_THEN_DEAR, in_process, write_prices, write_study

import wattstack
from wattstack.assets.history import withdraw
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home
from wattstack.pipelines.last_run import LastRun, _lacks_valuation

pytestmark = pytest.mark.slow

IDLE = """
import atexit, sys
slow = "dagster", "jinja2", "httpx", "tenacity"
atexit.register(lambda: print(*(name for name in slow if name in sys.modules), end=""))
from wattstack.pipelines.cli import main
main()
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_study(folder)
    return folder, in_process("run", "park.yaml", cwd=folder)


def last_run(folder):
    study, home = wattstack.load_study(folder / "park.yaml"), Home(folder / ".wattstack")
    load_inputs(study, warehouse := home.warehouse(study))
    return LastRun(study, home, warehouse)


def test_an_idle_run_prints_the_same_without_dagster(finished):
    folder, first = finished
    line = [sys.executable, "-c", IDLE, "run", "park.yaml"]
    idle = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=True)

    assert idle.stdout == first.stdout
    assert idle.stderr == "Every day is up to date.\n"


def in_dagster(change):
    def apply(folder):
        with dg.DagsterInstance.from_config(str(folder / ".wattstack/dagster")) as instance:
            change(instance)

    return apply


def corrupt_the_ledger(folder):
    warehouse = Home(folder / ".wattstack").results(wattstack.load_study(folder / "park.yaml"))
    with warehouse.transaction(write=True) as connection:
        connection.execute("UPDATE ledger SET amount = amount + 1")


PLANS = dg.AssetKey(["park", "plans"])
FAILED = dg.AssetCheckEvaluation(asset_key=PLANS, check_name="limits_hold", passed=False)
CHANGES = {
    "data": lambda folder: write_prices(folder / "prices.csv", CHEAP_THEN_DEAR[::-1] * 3),
    "a default that is now stated": lambda folder: edit_study(folder, "currency: EUR"),
    "the report": lambda folder: (folder / ".wattstack/reports/park.html").write_text(""),
    "a bid file": lambda folder: (folder / ".wattstack/bids/park/2024-01-08.csv").unlink(),
    "stored rows": corrupt_the_ledger,
    "no history": lambda folder: shutil.rmtree(folder / ".wattstack/dagster/history"),
    "a withdrawn day": in_dagster(lambda instance: withdraw(instance, PLANS, [date(2024, 1, 8)])),
    "a wiped asset": in_dagster(lambda instance: instance.wipe_assets([PLANS])),
    "a failed check": in_dagster(lambda instance: instance.report_runless_asset_event(FAILED)),
    "an unfinished run": in_dagster(lambda instance: instance.add_run(dg.DagsterRun("park_job"))),
}


def edit_study(folder, line):
    with (folder / "park.yaml").open("a") as file:
        file.write(line)


@pytest.fixture
def copied(finished, tmp_path):
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    settings = tmp_path / ".wattstack/dagster/dagster.yaml"
    settings.write_text(settings.read_text().replace(str(finished[0]), str(tmp_path)))
    last_run(tmp_path).record()
    assert last_run(tmp_path).still_holds()
    return tmp_path


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_needs_a_run(copied, change):
    CHANGES[change](copied)

    assert not last_run(copied).still_holds()


def test_an_edit_of_the_maps_points_needs_a_run(copied):
    (points := copied / "points.csv").write_text("latitude,longitude\n52,5\n")
    edit_study(copied, "map: {latitude: 52, longitude: 4, points: points.csv}")
    last_run(copied).record()
    assert last_run(copied).still_holds()

    points.write_text("latitude,longitude\n53.1,5\n")

    assert not last_run(copied).still_holds()


def test_a_failed_check_fails_again(copied):
    corrupt_the_ledger(copied)

    for _ in range(2):
        assert "amounts_multiply" in in_process("run", "park.yaml", cwd=copied, code=1).stderr


def test_a_baseline_that_fails_is_tried_again_and_a_short_study_needs_no_valuation(tmp_path):
    finance = {"discount_rate": 0.05, "life_years": 10, "baseline": "other"}
    variants = {"other": {"series.spot.file": "other.csv"}}
    battery = {"type": "battery", "power_mw": 1, "energy_mwh": 2, "capex_per_mwh": 1000}

    def lacks_valuation(end):
        settings = {"end": end, "step_minutes": 60, "assets": {"bess": battery}}
        path = write_study(tmp_path, finance=finance, variants=variants, **settings)
        write_prices(tmp_path / "prices.csv", CHEAP_THEN_DEAR * 366)
        write_prices(tmp_path / "other.csv", CHEAP_THEN_DEAR * 3)
        study = wattstack.load_study(path)
        return _lacks_valuation(study, wattstack.simulate(study)._warehouse)

    assert lacks_valuation("2025-01-07")
    assert not lacks_valuation("2024-01-10")
