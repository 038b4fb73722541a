"""A failure is never silent: it stores no day, and the user's webhook and command hear of it."""

import json
import subprocess
import sys

import numpy as np
import pytest
from commands import CHEAP_THEN_DEAR, typing, write_prices, write_study
from live import rows
from servers import webhook

import wattstack
from wattstack.engine.home import Home
from wattstack.optimizers import planner
from wattstack.optimizers.model.program import Solution
from wattstack.warehouse import database

pytestmark = pytest.mark.faults

TO_FILE = [sys.executable, "-c", "import sys; open('told.json', 'w').write(sys.stdin.read())"]


@pytest.fixture
def typed(monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    return typing(monkeypatch, capfd)


@pytest.mark.parametrize("value", [None, 0.0, np.nan])
def test_a_solver_that_finds_nothing_or_nonsense_stores_no_day(tmp_path, typed, monkeypatch, value):
    def solve(program, *arguments, **options):
        return None if value is None else Solution(np.full(len(program.low), value), 0.0, 0.0)

    monkeypatch.setattr(planner, "solve_fast", solve)
    path = write_study(tmp_path, operation={"failure_command": TO_FILE})

    assert "2024-01-08 could not be planned" in typed("run", path, code=1).err
    assert rows(path, "SELECT day FROM plans UNION SELECT day FROM bids").empty
    assert rows(path, "FROM kpis").empty
    assert "could not be planned" in json.loads((tmp_path / "told.json").read_text())["message"]


def test_an_unforeseen_error_is_reported_and_keeps_its_traceback(tmp_path, typed, monkeypatch):
    monkeypatch.setattr(planner, "solve_fast", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        typed("run", write_study(tmp_path, operation={"failure_command": TO_FILE}))

    assert "division by zero" in (tmp_path / "told.json").read_text()


def test_the_webhook_hears_of_a_failed_check_and_of_wrong_data_once_each(tmp_path, typed):
    with webhook() as (address, received):
        path = write_study(tmp_path, operation={"failure_webhook": address})
        typed("run", path)
        assert received == []
        warehouse = Home.at().warehouse(wattstack.load_study(path))
        with warehouse.transaction(write=True) as connection:
            connection.execute("UPDATE ledger SET amount = amount + 1 WHERE day = '2024-01-09'")
        typed("run", path, code=1)
        write_prices(tmp_path / "prices.csv", CHEAP_THEN_DEAR)
        typed("run", path, code=2)

    assert [told["failed"] for told in received] == ["check", "check", "run"]
    # The changed amount is neither its quantity times its price, nor that of its trade.
    for check in ("amounts_multiply", "trades_are_booked"):
        assert sum(f"{check} is broken on 2024-01-09" in told["text"] for told in received) == 1


def test_a_broken_alert_hides_nothing_and_shows_no_secret(tmp_path, typed):
    with webhook(status=500) as (address, received):
        operation = {"failure_webhook": address, "failure_command": "./absent --loud"}
        path = write_study(tmp_path, operation=operation)
        write_prices(tmp_path / "prices.csv", CHEAP_THEN_DEAR)
        said = typed("run", path, code=2).err

    assert len(received) == 3
    assert all(words in said for words in ("answered 500", "`failure_command` failed", "no values"))
    assert "secret" not in said


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        ({"failure_webhook": "hooks/1"}, "no web address"),
        ({"failure_command": ""}, "give a program"),
        ({"failure_command": "say 'help"}, "not closed"),
        ({"plan_minutes_before_gate": 0}, "plan_minutes_before_gate"),
    ],
)
def test_wrong_settings_are_refused(tmp_path, typed, operation, words):
    assert words in typed("check", write_study(tmp_path, operation=operation), code=2).err


def test_run_names_the_program_that_holds_the_file(tmp_path, typed, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.5)
    path = write_study(tmp_path)
    file = Home.at().warehouse(wattstack.load_study(path)).path
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, file], **pipes) as notebook:
        notebook.stdout.readline()
        said = typed("run", path, code=1).err
        notebook.communicate(b"\n")

    assert f"PID {notebook.pid}" in said
