"""A backfill with a worker process stores what one without does."""

import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from commands import in_process, stored_table, write_prices, write_study
from stored import assert_same_tables, run_days
from studies import LOSSLESS, series, study

from wattstack import InputError
from wattstack.engine.backfill.workers import Workers
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.run import run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import STAGE_TABLES
from wattstack.warehouse.tables import read_frame

pytestmark = pytest.mark.slow

PRICES = np.random.default_rng(0).uniform(10, 90, 24 * 32).round(2)
RULES = """
from wattstack import api

@api.constraint("quiet_nights")
def quiet_nights(model):
    print("This must not reach the pipe.")
    if str(model.times[0].date()) == "{failing}":
        raise ValueError("no rule")
    model += model.power_mw["bess"][3] == 0
"""


def park(end="2024-01-25", battery=None, markets=None, **settings):
    return study(
        start="2024-01-12",
        end=end,
        step_minutes=60,
        series={"spot": series(PRICES, "2024-01-12")},
        assets={"bess": LOSSLESS | (battery or {})},
        markets={"day_ahead": {"price": "spot"}, **(markets or {})},
        **settings,
    )


def with_rules(folder, failing=None):
    (folder / "rules.py").write_text(RULES.format(failing=failing), encoding="utf-8")
    return park(plugins=[folder / "rules.py"], plan={"constraints": ["quiet_nights"]})


def worker_processes():
    children = [c for c in psutil.Process().children() if c.status() != psutil.STATUS_ZOMBIE]
    return [child for child in children if "backfill.worker" in " ".join(child.cmdline())]


def wait_for(workers, count=None):
    """Hold the run back until the worker has its first stretch, or that many days of it."""
    deadline = time.monotonic() + 120
    claimed = workers._assignment.stretches._claimed
    while not (claimed and len(claimed[0].computed) >= (count or len(claimed[0].days))):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def on_two_cores(built, folder, before=lambda stage, workers: wait_for(workers)):
    """Returns, by stage, the worker's days that were used. The tables must be those of one core."""
    warehouse, used = Warehouse(folder / "park.duckdb"), {stage: [] for stage in STAGES}
    load_inputs(built, warehouse)
    with closing(Workers(2)) as workers:
        for stage in STAGES:

            def ahead(day, start, stage=stage):
                if found := workers.take(day, start):
                    used[stage].append(str(day))
                return found

            workers.assign(stage, built, warehouse, built.days)
            before(stage, workers)
            run_stage(stage, built, warehouse, built.days, ahead=ahead)
    assert worker_processes() == []
    run_days(built, alone := Warehouse(), built.days)
    assert_same_tables(all_rows(warehouse), all_rows(alone))
    return used


def all_rows(warehouse):
    names = {"_stages", "_counts"}.union(*STAGE_TABLES.values())
    with warehouse.transaction():
        found = {name: read_frame(warehouse, f"FROM {name} ORDER BY ALL") for name in names}
    del found["days"]["solve_seconds"]
    return found


def test_a_state_that_soon_agrees_leaves_a_worker_part_of_each_stage(tmp_path):
    used = on_two_cores(with_rules(tmp_path), tmp_path)

    assert all("2024-01-25" in days for days in used.values())
    # The stretch is the second week. Its first day starts cold, and only the ledger has no state.
    assert "2024-01-19" in used["ledger"]
    assert "2024-01-19" not in used["plans"]


def test_a_weekly_limit_and_a_monthly_peak_agree_once_both_are_reset(tmp_path):
    fee = {"grid_fee": {"per_peak_mw_month": 100}}

    used = on_two_cores(park("2024-02-10", {"cycles_per_week": 5}, fee), tmp_path)

    # The stretch begins on Saturday 27 January.
    assert min(used["plans"]) >= "2024-01-29"
    assert "2024-02-10" in used["plans"]


def test_a_yearly_limit_never_agrees_and_a_dead_worker_changes_nothing(tmp_path):
    def before(stage, workers):
        if stage == "deliveries":
            wait_for(workers, 1)
            worker_processes()[0].kill()
        elif stage != "ledger":
            wait_for(workers)

    used = on_two_cores(park(battery={"cycles_per_year": 3000}), tmp_path, before)

    assert used["scenarios"]
    assert used["plans"] == used["ledger"] == []


def test_a_day_that_fails_on_a_worker_raises_its_own_error(tmp_path):
    built = with_rules(tmp_path, failing="2024-01-22")

    with pytest.raises(InputError, match=r"rules.py:8: .* for 2024-01-22. ValueError: no rule"):
        on_two_cores(built, tmp_path, lambda stage, workers: wait_for(workers, 3))
    assert worker_processes() == []


@pytest.mark.parametrize(("processes", "end"), [(None, "2024-02-10"), (1, "2024-12-31")])
def test_a_short_run_or_one_process_starts_no_worker(tmp_path, processes, end):
    with closing(Workers(processes)) as workers:
        workers.start(built := park(end), Warehouse(tmp_path / "park.duckdb"), built.days)

        assert not workers.are_running


def test_the_command_keeps_one_worker_for_all_stages_and_then_ends_it(tmp_path, monkeypatch):
    write_study(tmp_path, end="2024-01-17")
    write_prices(tmp_path / "prices.csv", ([10] * 12 + [50] * 12) * 10)
    seen, take = [], Workers.take

    def watched(*arguments):
        seen.append(tuple(process.pid for process in worker_processes()))
        return take(*arguments)

    monkeypatch.setattr(Workers, "take", watched)

    in_process("run", "park.yaml", "--workers", 2, cwd=tmp_path)

    assert [len(pids) for pids in set(seen)] == [1]
    assert len(seen) == 4 * 10
    assert worker_processes() == []
    income = stored_table("sql", "park.yaml", "SELECT sum(amount) AS a FROM ledger", cwd=tmp_path)
    assert income["a"].tolist() == pytest.approx([10 * 80])
