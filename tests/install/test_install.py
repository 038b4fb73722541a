"""The package as a user gets it: installed by pip, and run far from the checkout."""

import io
import os
import re
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from commands import eventually, write_study
from servers import daemon_is_alive, launch, serving, shown_assets

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
INCOME = "SELECT round(sum(amount)) AS income FROM ledger"
OWN_ASSETS = """
import dagster as dg
import wattstack

@dg.asset
def mine(): ...

defs = dg.Definitions.merge(wattstack.definitions(["park.yaml"]), dg.Definitions([mine]))
"""
LIST_ASSETS = """
import assets
print(*(key.to_user_string() for key in assets.defs.resolve_all_asset_keys()))
"""


def call(*arguments, cwd):
    done = subprocess.run(arguments, cwd=cwd, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout


def find_python(*minors):
    named = [os.environ.get("WATTSTACK_TEST_PYTHON", ""), sys.executable]
    fits = f"import sys; sys.exit(sys.version_info.minor not in {minors})"
    for python in filter(None, map(shutil.which, named + [f"python3.{m}" for m in minors])):
        if subprocess.run([python, "-c", fits], capture_output=True).returncode == 0:
            return Path(python).absolute()
    versions = " or ".join(f"3.{minor}" for minor in minors)
    pytest.skip(f"needs Python {versions}, on the PATH or in WATTSTACK_TEST_PYTHON")


def new_environment(python, folder):
    call(python, "-m", "venv", folder / "venv", cwd=folder)
    return folder / "venv" / "bin"


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A copy of what git would commit, so that no build writes into the checkout."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    copy = tmp_path / "source"
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    yield copy
    # pytest keeps its last folders, and an environment takes more than a gigabyte.
    shutil.rmtree(tmp_path / "venv", ignore_errors=True)


def test_a_wheel_on_python_3_11_with_pulp_3(source, tmp_path):
    programs = new_environment(find_python(11), tmp_path)
    (source / "build/lib/wattstack").mkdir(parents=True)
    (source / "build/lib/wattstack/deleted_since.py").touch()
    call(programs / "pip", "wheel", "--no-deps", "--wheel-dir", "dist", source, cwd=tmp_path)
    (wheel,) = (tmp_path / "dist").iterdir()
    assert not zipfile.Path(wheel, "wattstack/deleted_since.py").exists()
    call(programs / "pip", "install", wheel, "pulp<4", cwd=tmp_path)
    shutil.rmtree(source)

    assert_it_works(programs, tmp_path / "work", cbc="PULP_CBC_CMD", whole_demo=True)


def test_a_git_url_on_a_later_python_with_pulp_4(source, tmp_path):
    programs = new_environment(find_python(12, 13, 14), tmp_path)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call(*git, *arguments, cwd=source)
    call(programs / "pip", "install", f"git+{source.as_uri()}", "pulp[cbc]>=4", cwd=tmp_path)
    shutil.rmtree(source)

    assert_it_works(programs, tmp_path / "work", cbc="COIN_CMD", whole_demo=False)


def assert_it_works(programs, folder, cbc, whole_demo):
    def wattstack(*arguments):
        return call(programs / "wattstack", *arguments, cwd=folder)

    write_study(folder)
    # The user's own modules, named like the checkout's top-level folders.
    for name in ("assets", "optimizers", "pipelines", "warehouse"):
        (folder / f"{name}.py").write_text(f"raise SystemExit('{name}.py was imported')")

    if whole_demo:
        demo, days = ".wattstack/demo/demo.yaml", 365
        assert "Made-up data" in wattstack("demo")
    else:
        demo, days = "demo.yaml", 14
        wattstack("init", "demo")
        text = (folder / demo).read_text(encoding="utf-8")
        (folder / demo).write_text(text.replace("2025-12-31", "2025-01-14"), encoding="utf-8")
        wattstack("run", demo)
    exported = wattstack("export", demo, "kpis")
    kpis = pd.read_csv(io.StringIO(exported)).set_index(["kpi", "scope"])["value"]
    assert kpis["days", "portfolio"] == days
    # In January the park buys more than it sells, and holds no FCR.
    earning = ("day_ahead", "ida1", "fcr", "afrr_up") if whole_demo else ("afrr_up", "afrr_down")
    assert min(kpis["income", market] for market in earning) > 0
    assert all(kpis["income", market] != 0 for market in ("day_ahead", "ida1", "imbalance"))

    wattstack("init", "germany")
    text = (folder / "germany.yaml").read_text(encoding="utf-8")
    (folder / "germany.yaml").write_text(re.sub("(?m)^end: .*", "end: 2025-09-02", text), "utf-8")
    assert "afrr_up" in wattstack("run", "germany.yaml")

    # Only solvers other than HiGHS are asked through PuLP whether they succeeded.
    for solver in ("auto", "HiGHS", cbc):
        study = write_study(
            folder, f"{solver}.yaml", plan={"look_ahead_hours": 0, "solver": solver}
        )
        wattstack("run", study)
        assert wattstack("sql", study, INCOME).split() == ["income", "240.0"]

    wattstack("report", "auto.yaml")
    page = (folder / "auto.html").read_text(encoding="utf-8")
    assert "plotly.js v" in page
    assert (ROOT / "wattstack/report/report.js").read_text(encoding="utf-8").strip() in page

    with serving([programs / "wattstack", "ui", "park.yaml"], folder, signal.SIGTERM) as ask:
        assert "park/ledger" in shown_assets(ask)
        eventually(lambda: daemon_is_alive(ask))
        assert launch(ask, "park_job", "2024-01-08", "2024-01-10") == "SUCCESS"
    assert wattstack("sql", "park.yaml", INCOME).split() == ["income", "240.0"]

    (folder / "assets.py").write_text(OWN_ASSETS)
    listed = call(programs / "python", "-c", LIST_ASSETS, cwd=folder)
    assert {"mine", "park/ledger"} <= set(listed.split())
