"""Runs the `wattstack` command, and writes small studies for it."""

import io
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
from studies import MONDAY, ZONE, series

from wattstack.pipelines.cli import main

PROGRAM = str(Path(sys.executable).with_name("wattstack"))
CHEAP_THEN_DEAR = [10] * 12 + [50] * 12
"""A day on which the battery of `write_study` earns 2 MWh · (50 − 10) = 80."""
_SLOW_IMPORTS = [
    "pytest",
    "dagster._core.storage.runs",
    "wattstack.pipelines.cli",
    "wattstack.pipelines.commands.run",
    "wattstack.pipelines.launch",
    "wattstack.registration",
]


def command(*arguments, cwd, code=0):
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=900
    )
    return _ended(done, code)


def in_process(*arguments, cwd, code=0):
    """As `command`, without the seconds that a new process spends on imports."""
    line = ["wattstack", *map(str, arguments)]
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        chdir(cwd),
        patch.dict(os.environ),
        patch.object(sys, "argv", line),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stopped,
    ):
        main()
    printed = (stream.buffer.getvalue().decode() for stream in (out, err))
    return _ended(subprocess.CompletedProcess(line, stopped.value.code, *printed), code)


def forked(*arguments, cwd):
    """The command as a process that begins with its imports done. It fails unless it exits 0."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_SLOW_IMPORTS)
    process = context.Process(target=in_process, args=arguments, kwargs={"cwd": cwd})
    process.start()
    return process


def _ended(done, code):
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stderr
    return done


def table(*arguments, cwd):
    return pd.read_csv(io.StringIO(command(*arguments, cwd=cwd).stdout))


def stored_table(*arguments, cwd):
    """What `export` or `sql` prints, for a test that is about the results."""
    return pd.read_csv(io.StringIO(in_process(*arguments, cwd=cwd).stdout))


def write_prices(path, values):
    series(values).rename_axis("time").rename("price").to_csv(path)


def write_study(folder, file="park.yaml", **changes):
    """Three days of a lossless 1 MW / 2 MWh battery that starts and ends each day empty."""
    folder.mkdir(parents=True, exist_ok=True)
    write_prices(folder / "prices.csv", CHEAP_THEN_DEAR * 3)
    battery = {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1, "soc_start": 0}
    settings = {
        "timezone": ZONE,
        "start": MONDAY,
        "end": "2024-01-10",
        "series": {"spot": {"file": "prices.csv"}},
        "assets": {"bess": {"type": "battery", **battery}},
        "markets": {"day_ahead": {"price": "spot"}},
        "scenarios": {"method": "perfect"},
        "plan": {"look_ahead_hours": 0},
    } | changes
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in settings.items())
    (folder / file).write_text("".join(lines), encoding="utf-8")
    return folder / file


def typing(monkeypatch, capfd):
    """The command in this process. Anything that would print a traceback fails the test."""

    def call(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["wattstack", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capfd.readouterr()
        assert stopped.value.code == code, printed.err
        return printed

    return call


def eventually(attempt):
    """Polls until there is an answer. The deadline is for a machine under load."""
    deadline = time.monotonic() + 400
    while not (found := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return found


def start(*arguments, cwd, **options):
    """The command as a process that Ctrl-C reaches, even if the tests run in the background."""
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([PROGRAM, *map(str, arguments)], cwd=cwd, **pipes, **options)
