"""A run is killed, interrupted or out of space. The next one gives an undisturbed run's tables."""

import os
import random
import resource
import shutil
import signal
import time
from contextlib import suppress

import dagster as dg
import pytest
from commands import command, eventually, forked, in_process, start, write_study
from live import Park
from stored import assert_same_tables, tables

import wattstack
from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance
from wattstack.warehouse.tables import read_frame

pytestmark = pytest.mark.faults

MIXED_DAYS = """
SELECT day FROM days WHERE status != ['planned', 'delivered', 'settled'][
    (day IN (SELECT day FROM plans))::INT + (day IN (SELECT day FROM deliveries))::INT
    + (day IN (SELECT day FROM ledger))::INT]
UNION ALL
SELECT day FROM ledger JOIN bids USING (day, market, time)
WHERE item = 'energy' AND abs(quantity - mw) > 1e-9"""
RUN = ("run", "park.yaml")


def warehouse_of(folder):
    return Home(folder / ".wattstack").warehouse(wattstack.load_study(folder / "park.yaml"))


def results(folder):
    files = (folder / ".wattstack/bids/park").glob("*.csv")
    return tables(warehouse_of(folder)), {file.name: file.read_text() for file in files}


def assert_same_results(folder, expected):
    found = results(folder)
    assert_same_tables(found[0], expected[0])
    assert found[1] == expected[1]


def park_in(folder, energy_mwh=4):
    park = Park(folder, "2024-01-08", end="2024-01-19")
    park.publish("2024-02-01")
    park.settings["assets"]["bess"]["energy_mwh"] = energy_mwh
    park.change()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    park_in(folder := tmp_path_factory.mktemp("undisturbed"))
    command(*RUN, cwd=folder)
    return results(folder)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A finished run of a larger battery, all of which a run must replace."""
    park_in(folder := tmp_path_factory.mktemp("earlier"), energy_mwh=6)
    in_process(*RUN, cwd=folder)
    return folder / ".wattstack"


def seconds_to_finish(folder, kill_after_seconds=900):
    """How long a run takes after its imports, or None if it is killed first."""
    process = forked(*RUN, cwd=folder)
    began = time.monotonic()
    process.join(kill_after_seconds)
    process.kill()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return None if process.exitcode else time.monotonic() - began


def test_kill_9_at_20_random_moments(tmp_path, undisturbed, earlier):
    park_in(tmp_path)
    seconds, moments = seconds_to_finish(tmp_path), random.Random(0)
    for home in (None, earlier, None, earlier):
        shutil.rmtree(tmp_path / ".wattstack", ignore_errors=True)
        if home:
            shutil.copytree(home, tmp_path / ".wattstack")
        # The earliest first, so that each kill leaves work for the next one to cut off.
        shares = sorted(moments.random() for _ in range(5))
        while shares:
            if (taken := seconds_to_finish(tmp_path, seconds * shares[0])) is None:
                del shares[0]
            else:
                seconds = max(taken, 0.8 * seconds)
            assert read_frame(warehouse_of(tmp_path), MIXED_DAYS).empty
        in_process(*RUN, cwd=tmp_path)
        assert_same_results(tmp_path, undisturbed)


def test_a_killed_run_does_not_hold_up_the_queue(tmp_path):
    park_in(tmp_path)
    with start(*RUN, cwd=tmp_path) as process:
        assert process.stderr.readline().startswith("scenarios")
        process.kill()
    in_process(*RUN, cwd=tmp_path)

    with open_instance(Home(tmp_path / ".wattstack")) as instance:
        statuses = [run.status for run in instance.get_runs()]
    assert statuses == [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]


def test_ctrl_c(tmp_path, undisturbed, earlier):
    park_in(tmp_path)
    shutil.copytree(earlier, tmp_path / ".wattstack")
    for stage in ("scenarios", "plans", "deliveries"):
        with start(*RUN, cwd=tmp_path, start_new_session=True) as process:
            next(line for line in process.stderr if line.startswith(stage))
            # A terminal signals the command and every process that it has started.
            os.killpg(process.pid, signal.SIGINT)
            said = process.stderr.read()
        assert (process.returncode, "Interrupted" in said, "Traceback" in said) == (
            1,
            True,
            False,
        ), said
        assert read_frame(warehouse_of(tmp_path), MIXED_DAYS).empty

    in_process(*RUN, cwd=tmp_path)
    assert_same_results(tmp_path, undisturbed)


@pytest.mark.parametrize("after", [None, "scenarios", "deliveries"])
def test_a_write_that_fails_for_lack_of_space(tmp_path, undisturbed, earlier, after):
    """No file may grow past 20 kB: from the start, or once a stage is done."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux, to limit a running process")
    park_in(tmp_path)
    if after:
        shutil.copytree(earlier, tmp_path / ".wattstack")
    # Under this limit Python 3.11 would keep bytecode that is cut short, and break later imports.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with start(*RUN, cwd=tmp_path, env=environment) as process:
        if after:
            next(line for line in process.stderr if line.startswith(after))
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
        said = process.stderr.read()
    assert (process.returncode, "make room" in said, "Traceback" in said) == (1, True, False), said
    assert read_frame(warehouse_of(tmp_path), MIXED_DAYS).empty

    in_process(*RUN, cwd=tmp_path)
    assert_same_results(tmp_path, undisturbed)


@pytest.mark.filterwarnings("ignore:the (study|tables)")
def test_two_runs_of_one_study_a_run_of_another_and_a_reader(tmp_path, undisturbed, earlier):
    park_in(tmp_path)
    other = write_study(tmp_path, "other.yaml")
    shutil.copytree(earlier, home := tmp_path / ".wattstack")
    notebook = wattstack.connect(tmp_path / "park.yaml", home)
    before = notebook.execute("SELECT sum(amount) FROM ledger").fetchall()
    commands = (RUN, (*RUN, "--from", "2024-01-08"), ("run", "other.yaml"))
    processes = [start(*arguments, cwd=tmp_path) for arguments in commands]

    def read():
        assert wattstack.connect(tmp_path / "park.yaml", home).execute(MIXED_DAYS).fetchall() == []
        return all(process.poll() is not None for process in processes)

    try:
        eventually(read)
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                process.kill()
    for process in processes:
        assert (said := process.communicate()) and process.returncode == 0, said
    assert_same_results(tmp_path, undisturbed)
    assert notebook.execute("SELECT sum(amount) FROM ledger").fetchall() == before
    income = wattstack.connect(other, home).execute("SELECT sum(amount) FROM ledger").fetchall()
    assert income == [(pytest.approx(3 * 80),)]
