"""Follows docs/reference/architecture.md to the letter, in a copy of the package."""

import os
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from commands import command, table, write_prices, write_study
from days import hours

ROOT = Path(__file__).parents[1]
FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]


@pytest.fixture
def with_premium(tmp_path, monkeypatch):
    site = tmp_path / "site"
    installed = {folder: site / package.replace(".", "/") for package, folder in FOLDERS.items()}
    for folder, copy in installed.items():
        shutil.copytree(ROOT / folder, copy)
    extensions = site / "wattstack" / "extensions"
    (extensions / "premium").mkdir()
    (extensions / "premium" / "__init__.py").touch()
    page = (ROOT / "docs" / "reference" / "architecture.md").read_text(encoding="utf-8")
    for folder, path, code in re.findall(r"```python\n# (\w+)/(\S+)\n(.*?)```", page, re.S):
        assert not (installed[folder] / path).exists()
        (installed[folder] / path).write_text(code, encoding="utf-8")
    listed = extensions / "__init__.py"
    listed.write_text(listed.read_text() + 'INSTALLED += ("premium",)\n')
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)


@pytest.mark.slow
def test_a_new_market_is_planned_delivered_settled_swept_and_reported(tmp_path, with_premium):
    lossless = {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1, "soc_start": 0}
    write_study(
        tmp_path,
        series={"bonus": {"file": "bonus.csv"}},
        assets={
            "bess": {"type": "battery", **lossless},
            "mill": {"type": "wind", "capacity_mw": 1, "profile": 1},
        },
        markets={"day_ahead": {"price": 50}, "premium": {"price": "bonus"}},
    )
    write_prices(tmp_path / "bonus.csv", hours(0, {12: -80, 18: 40}) * 3)

    command("run", "park.yaml", cwd=tmp_path)
    income = (
        table("export", "park.yaml", "kpis", cwd=tmp_path)
        .query("kpi == 'income'")
        .set_index("scope")
    )
    # At noon the mill stops and the battery is paid 80 to charge. At six, both earn 40 more.
    assert income["value"]["premium"] == pytest.approx(3 * (80 + 2 * 40))
    assert income["value"]["portfolio"] == pytest.approx(3 * (23 * 50 + 80 + 2 * 40))

    swept = table(
        "sweep", "park.yaml", "--set", "markets.premium.price=10", "-o", "-", cwd=tmp_path
    )
    assert swept["income"].tolist() == pytest.approx([3 * 1310, 3 * 24 * 60])
    command("report", "park.yaml", "-o", "park.html", cwd=tmp_path)
    assert "premium" in (tmp_path / "park.html").read_text(encoding="utf-8")
