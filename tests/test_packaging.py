"""What is installed, and what importing it costs."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def source_files():
    for package, folder in SETUP["package-dir"].items():
        for path in (ROOT / folder).rglob("*"):
            parts = path.relative_to(ROOT / folder).parts
            if path.is_file() and not any(p == "__pycache__" or p[0] == "." for p in parts):
                yield ".".join([package, *parts[:-1]]), path


def test_every_folder_is_a_package_and_so_is_installed():
    assert {path.parent for _, path in source_files()} == {
        path.parent for _, path in source_files() if path.name == "__init__.py"
    }


def test_every_other_file_is_package_data():
    patterns = ["*.py", *SETUP["package-data"]["*"]]

    assert [path for _, path in source_files() if not any(map(path.match, patterns))] == []


@pytest.mark.parametrize(
    "code",
    [
        "import wattstack",
        "import wattstack; wattstack.simulate, wattstack.load_study",
        "from wattstack.pipelines.cli import app; app(['--help'], standalone_mode=False)",
    ],
)
def test_dagster_is_not_loaded(tmp_path, code):
    script = f"{code}; import sys; assert 'dagster' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
