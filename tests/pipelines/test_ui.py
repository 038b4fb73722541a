"""The web server and the daemon, on loopback."""

import shutil
import signal
import socket
import sys
from pathlib import Path

import pytest
from commands import PROGRAM, command, eventually, stored_table, write_study
from servers import daemon_is_alive, launch, serving, shown_assets

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
STAGES = ("scenarios", "plans", "bids", "deliveries", "ledger", "kpis", "report")


def test_ui_shows_the_study_and_runs_it(tmp_path):
    write_study(tmp_path)
    with serving([PROGRAM, "ui"], tmp_path, signal.SIGTERM) as ask:
        assert shown_assets(ask) == {f"park/{name}" for name in (*STAGES, "series/spot")}
        eventually(lambda: daemon_is_alive(ask))
        assert launch(ask, "park_job", "2024-01-08", "2024-01-10") == "SUCCESS"
        income = stored_table(
            "sql", "park.yaml", "SELECT sum(amount) AS a FROM ledger", cwd=tmp_path
        )

    assert income["a"][0] == pytest.approx(3 * 80)


def test_dagster_dev_shows_the_demo_and_runs_it(tmp_path, monkeypatch):
    # Without a home Dagster makes one, and may fail to remove it while a run is still closing.
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path))
    for name in ("workspace.yaml", "dagster.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    arguments = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "-h", "127.0.0.1"]
    with serving(arguments, tmp_path, signal.SIGINT) as ask:
        assert shown_assets(ask) >= {f"demo/{name}" for name in STAGES}
        eventually(lambda: daemon_is_alive(ask))
        assert launch(ask, "demo_job", "2025-01-01", "2025-01-02") == "SUCCESS"


def test_a_port_in_use_is_refused(tmp_path):
    write_study(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("ui", "--port", taken.getsockname()[1], cwd=tmp_path, code=2)

    assert "Choose another" in done.stderr
