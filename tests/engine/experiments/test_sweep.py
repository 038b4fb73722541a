import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest
from commands import PROGRAM, command, in_process, stored_table, write_prices, write_study

import wattstack
from wattstack.engine.experiments.cluster import client_for, run_jobs

pytestmark = pytest.mark.slow
SIZE = "assets.bess.energy_mwh"


def rows(text):
    return pd.read_csv(io.StringIO(text)).set_index("variant")


def test_rows_equal_studies_run_alone_and_are_not_run_twice(tmp_path):
    path = write_study(tmp_path, variants={"bad": {SIZE: -1}, "lost": {"end": "2024-03-01"}})
    sweep = ("sweep", "park.yaml", "--workers", 1, "--set")
    done = command(*sweep, f"{SIZE}=4", cwd=tmp_path)
    found = rows(done.stdout)

    assert list(found.index) == ["base", "bad", "lost", f"{SIZE}=4"]
    assert found["income"].dropna().tolist() == pytest.approx([3 * 2 * 40, 3 * 4 * 40])
    assert found[SIZE].tolist() == [2, -1, 2, 4]
    assert found["best"].tolist() == [False, False, False, True]
    assert "energy_mwh" in found["error"]["bad"]
    assert "spot" in found["error"]["lost"]
    assert "read the future" in done.stderr
    alone = wattstack.simulate(wattstack.load_study(path).varied({SIZE: 4})).kpis
    for row in alone.itertuples():
        column = row.kpi if row.scope == "portfolio" else f"{row.scope}.{row.kpi}"
        assert found[column].iloc[-1] == pytest.approx(row.value, nan_ok=True), column
    assert len(stored_table("export", "park.yaml", "variants", cwd=tmp_path)) == 4
    assert stored_table("export", "park.yaml", "days", cwd=tmp_path).empty

    assert "2 of 4 simulations are already" in command(*sweep, f"{SIZE}=4,6", cwd=tmp_path).stderr
    write_prices(tmp_path / "prices.csv", ([10] * 12 + [20] * 12) * 3)
    again = rows(in_process(*sweep, f"{SIZE}=4", cwd=tmp_path).stdout)
    assert again["income"]["base"] == pytest.approx(3 * 2 * 10)


def test_the_asset_runs_the_studys_variants(tmp_path):
    path = write_study(tmp_path, variants={"big": {SIZE: 4}})
    defs = wattstack.definitions([path], tmp_path / "home")
    result = dg.materialize(defs.assets, selection=[dg.AssetKey(["park", "variants"])])

    (made,) = result.asset_materializations_for_node("park__variants")
    assert "Best: 'big'" in made.metadata["verdict"].value


def test_a_job_that_kills_its_workers_costs_only_itself():
    def work(job):
        return os._exit(1) if job == 1 else job

    with client_for(1) as client:
        client.cluster.scheduler.allowed_failures = 0
        ended = dict(run_jobs(client, [0, 1, 2], lambda key: key, work))

    assert (ended[0], ended[2]) == (0, 2)
    assert "died" in str(ended[1])


def test_a_separate_cluster_that_loses_a_worker(tmp_path):
    write_study(tmp_path / "study", end="2024-02-06")
    write_prices(tmp_path / "study" / "prices.csv", ([10] * 12 + [50] * 12) * 30)
    dask, found = str(Path(sys.executable).with_name("dask")), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found]
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    started = [subprocess.Popen([dask, "scheduler", "--port", "0", *local], **quiet)]
    try:
        for _ in range(2):
            worker = [dask, "worker", "--no-nanny", "--nthreads", "1", *local]
            started.append(subprocess.Popen(worker, **quiet))
        while not found.exists() or not found.read_text().endswith("}"):
            assert started[0].poll() is None
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        with client_for(0, address) as client:
            client.wait_for_workers(2, timeout=120)
        grid = f"{SIZE}=3,4,5,6,7"
        sweep = subprocess.Popen(
            [PROGRAM, "sweep", "park.yaml", "--set", grid, "--scheduler", address],
            cwd=tmp_path / "study",
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(sweep)
        next(line for line in sweep.stderr if "2/6" in line)
        started[1].kill()
        output = sweep.communicate(timeout=300)[0]
    finally:
        for process in started:
            process.kill()
            process.wait()

    assert sweep.returncode == 0
    assert rows(output)["income"].tolist() == pytest.approx([30 * 40 * mwh for mwh in range(2, 8)])


def test_costs_are_ranked_by_npv_on_one_simulation(tmp_path):
    write_study(
        tmp_path,
        start="2023-01-01",
        end="2023-12-31",
        step_minutes=60,
        series={},
        assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": 1, "capex_per_mw": 9000}},
        markets={"tariff": {"sell_price": 10}},
        finance={"discount_rate": 0.2, "life_years": 1},
    )
    (tmp_path / "rows.csv").write_text("variant;assets.roof.capex_per_mw\n=cheap;1000\n")
    done = command("sweep", "park.yaml", "--variants", "rows.csv", cwd=tmp_path)

    assert rows(done.stdout)["npv"].to_dict() == pytest.approx(
        {"base": 87_600 / 1.2 - 9000, "'=cheap": 87_600 / 1.2 - 1000}
    )
    assert "simulations: 1/1" in done.stderr
    assert "Best: '=cheap', with the highest npv." in done.stderr
