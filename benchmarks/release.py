"""The release that the benchmark compares with, taken from the repository's own history."""

import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

COMMIT = "7c727d5"
ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / f"release-{COMMIT}"
INSTALLED_INSIDE = ("assets", "optimizers", "pipelines", "warehouse")


@cache
def is_at_hand() -> bool:
    """Unpacks it on first use, laid out as it would be installed."""
    if FOLDER.is_dir():
        return True
    try:
        command = ["git", "archive", COMMIT, "wattstack", *INSTALLED_INSIDE]
        archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"Git finds no commit {COMMIT} here, so the release is left out.", flush=True)
        return False
    FOLDER.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER.parent) as scratch:
        (unpacked := Path(scratch) / "release").mkdir()
        subprocess.run(["tar", "-x"], cwd=unpacked, input=archive, check=True)
        for name in INSTALLED_INSIDE:
            (unpacked / name).rename(unpacked / "wattstack" / name)
        unpacked.rename(FOLDER)
    return True


def environment() -> dict[str, str]:
    """That of a process in which `import wattstack` gives the release."""
    return {**os.environ, "PYTHONPATH": str(FOLDER)}
