"""Follows each page as its reader would, in an empty folder, and leaves no block out.

Studies are cut to three days unless they need a year, and what belongs to the reader's machine is
moved into the folder. Otherwise a command runs as it is written.
"""

import configparser
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from unittest.mock import patch

import jsonschema
import pandas as pd
import pytest
from commands import PROGRAM, typing
from dagster._core.instance.config import dagster_instance_config
from manual import PAGES, ROOT, blocks, parse_yaml
from manual_files import made_up_prices, write_entsoe_export, write_own_files, write_site
from servers import serving, shown_assets, webhook
from studies import ZONE, failed_checks

import wattstack
from wattstack.engine.experiments.sweep_variants import varied
from wattstack.engine.live.alerts import alert

BIN = Path(PROGRAM).parent
SCHEMA = json.loads((ROOT / "docs" / "study.schema.json").read_text(encoding="utf-8"))
NUMBER = r"-?\d[\d,]*(?:\.\d+)?"

NOT_RUN = {
    "make demo": "CI runs it",
    "wattstack demo": "a whole year, which the install suite runs",
    "make test": "CI runs it",
    "pytest -n auto --suite=quick": "it is what `make test` runs",
    "python3 -m venv .venv": "CI's make does this",
    'pip install -e ".[dev]"': "CI's make does this",
    "source .venv/bin/activate": "the environment's programs are on the PATH already",
}
RUN_ELSEWHERE = {("architecture.md", "python"): "tests/test_new_market.py"}

TERMINAL = {"COLUMNS": "100", "LINES": "40"}
WHOLE_YEAR = {"investment.md"}
QUICK_PLANS = {"scenarios": {"method": "perfect"}, "plan": {"look_ahead_hours": 0}}


def merged(settings, *changes):
    """Sections are joined, and a part replaces its namesake. None removes it."""
    settings = dict(settings)
    for key, value in (item for change in changes for item in change.items()):
        if isinstance(value, dict):
            joined = settings.get(key, {}) | value
            value = {name: part for name, part in joined.items() if part is not None}
        settings[key] = value
    return settings


def as_yaml(settings):
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings.items())


def commands_in(text):
    return [re.sub(r"\s+# .*", "", line) for line in text.splitlines() if line.strip()]


def assert_shows(printed, shown, figures_too):
    """Spacing is free, and … stands for anything."""

    def words(text):
        return " ".join(text.replace("─", "").split())

    pieces = re.split(f"({NUMBER}|…)", re.sub(" ?… ?", "…", words(shown)))
    pattern = "".join(
        re.escape(piece) if k % 2 == 0 else ".*?" if piece == "…" else f"({NUMBER})"
        for k, piece in enumerate(pieces)
    )
    found = re.fullmatch(pattern, words(printed))

    assert found, printed
    if figures_too:
        ours = [float(number.replace(",", "")) for number in found.groups()]
        theirs = [float(number.replace(",", "")) for number in re.findall(NUMBER, shown)]
        # Another solver may break ties differently.
        assert ours == pytest.approx(theirs, rel=0.002), printed


class Reader:
    """Has a method for each language of block. With `real_prices`, no study is cut short."""

    def __init__(self, page, desk, real_prices=None):
        self.folder, self.typed = desk
        folder, self.real = self.folder, real_prices is not None
        self.page, self.blocks = page, blocks(page)
        self.own_study, self.own_file = None, None
        self.moved = {
            "/srv/wattstack": str(folder),
            "/backup/": f"{folder}/backup/",
            "https://hooks.example.org": "http://127.0.0.1:1",
        }
        year = pd.date_range("2024-01-01", "2024-12-31 23:00", freq="h", tz=ZONE)
        if any("prices.csv" in block.text for block in self.blocks):
            prices = real_prices[year] if self.real else made_up_prices(year)
            write_entsoe_export(folder / "prices.csv", prices.set_axis(year))
        self.period = self._period()
        if PAGES[page].parent.name == "how-to":
            days = self.period["start"], self.period.get("end", str(date.today()))
            write_own_files(folder, *map(date.fromisoformat, days))
        start = date(2024, 7, 1)
        self.series = write_site(folder, start)
        self.base = {
            "timezone": ZONE,
            "start": str(start),
            "end": str(start + timedelta(1)),
            "step_minutes": 30,
            "assets": {"bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4}},
            "markets": {"day_ahead": {"price": "spot"}},
        }
        self._write("park.yaml", self.base)
        if any("/srv/wattstack" in block.text for block in self.blocks):
            self._install_as_a_service()

    def follow(self):
        for block in self.blocks:
            try:
                if (block.page, block.language) not in RUN_ELSEWHERE:
                    getattr(self, f"on_{block.language}")(self._here(block.text))
            except Exception as error:
                error.add_note(f"In the block at {block.page}:{block.line}:\n{block.text}")
                raise

    def on_sh(self, text):
        for line in commands_in(text):
            if line not in NOT_RUN:
                self._run(line)

    def on_console(self, text):
        """A command after `$`, and what it prints."""
        line, _, shown = text.partition("\n")
        assert line.startswith("$ "), "a block without output is `sh`"
        if not self.real:
            # Three days have no NPV.
            shown = re.sub(r"Best: .*", "No variant can be named best …", shown)
        assert_shows(self._run(line[2:]), shown, self.real or not self._uses_prices())

    def on_text(self, text):
        """What `run` prints on a terminal. Only real prices give the page's figures and caveats."""
        with patch.object(sys.stdout, "isatty", lambda: True), patch.dict(os.environ, TERMINAL):
            printed = self.typed("run", self.own_file).out
        assert_shows(printed, text if self.real else "park: …", self.real)

    def on_csv(self, text):
        """The start of the file that the next block reads. It is all of it if there is none yet."""
        after = self.blocks[[block.text for block in self.blocks].index(text) + 1]
        path = self.folder / re.search(r"\w+\.csv", after.text)[0]
        if not path.exists():
            path.write_text(text)
        assert path.read_text().startswith(text.partition("\n")[0] if self.real else text)

    def on_python(self, text):
        """A block that begins with a file's name is saved, and any other is run."""
        if named := re.match(r"# (\w+\.py)\n", text):
            (self.folder / named[1]).write_text(text, encoding="utf-8")
        else:
            exec(text, {})

    def on_yaml(self, text):
        if (settings := parse_yaml(text)) is None:
            assert (ROOT / "docs" / text.partition("$schema=")[2].strip()).is_file()
        elif "telemetry" in settings:
            (self.folder / "dagster.yaml").write_text(text)
            assert dagster_instance_config(str(self.folder))[0] == settings
        elif "timezone" in settings:
            named = re.match(r"# (\w+\.yaml)\n", text)
            self._begin_own_study(named[1] if named else "park.yaml", settings)
        elif self.own_study:
            self._change_own_study(settings)
        else:
            if "export_mw" in settings:
                settings = {"connections": {"grid": settings}}
            self._simulate(self._write("fragment.yaml", merged(self.base, settings)))

    def on_json(self, text):
        """What a webhook is sent."""
        with webhook() as (address, received):
            settings = merged(
                self.base, {"name": "park", "operation": {"failure_webhook": address}}
            )
            alert(wattstack.load_study(self._write("hooked.yaml", settings)), "run", "…", "…")

        assert received == [json.loads(text)]

    def on_ini(self, text):
        """A systemd unit."""
        unit = configparser.ConfigParser()
        unit.read_string(text)

        assert Path(unit["Service"]["WorkingDirectory"]) == self.folder
        self._run(unit["Service"]["ExecStart"])

    def on_cron(self, text):
        *times, line = text.split(maxsplit=5)

        assert all(re.fullmatch(r"\*|\d+(,\d+)*", field) for field in times)
        self._run(line)

    def on_mermaid(self, text):
        """Each box is a Dagster asset."""
        for box in set(re.findall(r"(\w+) -[-.]", text)) | set(re.findall(r"-> (\w+)", text)):
            assert (ROOT / "assets" / f"{box}.py").is_file(), box

    def _here(self, text):
        for theirs, ours in self.moved.items():
            text = text.replace(theirs, ours)
        return text

    def _uses_prices(self):
        return (self.folder / "prices.csv").exists()

    def _write(self, file, settings):
        named = set(re.findall(r'"(\w+)"', json.dumps(settings)))
        series = {name: self.series[name] for name in self.series if name in named}
        (self.folder / file).write_text(as_yaml(merged({"series": series}, settings)))
        return self.folder / file

    def _install_as_a_service(self):
        for name in (".venv", "backup"):
            (self.folder / name).mkdir()
        (self.folder / ".venv" / "bin").symlink_to(BIN)

    def _begin_own_study(self, file, settings):
        """A whole study, which the page's later fragments change."""
        self.own_file, self.own_study = self.folder / file, settings
        self._change_own_study(self.period | (QUICK_PLANS if self.page in WHOLE_YEAR else {}))

    def _change_own_study(self, changes):
        self.own_study = merged(self.own_study, changes)
        jsonschema.Draft202012Validator(SCHEMA).validate(self.own_study)
        self.own_file.write_text(as_yaml(self.own_study))
        wattstack.load_study(self.own_file)

    def _period(self):
        """The days on which the page's own study is run. A live study began yesterday."""
        shown = (parse_yaml(block.text) for block in self.blocks if block.language == "yaml")
        study = next((each for each in shown if each and "timezone" in each), None)
        if study is None or self.real:
            return {}
        if "end" not in study:
            return {"start": str(date.today() - timedelta(1))}
        third_day = str(date.fromisoformat(study["start"]) + timedelta(2))
        end = study["end"] if self.page in WHOLE_YEAR else min(study["end"], third_day)
        return {"start": study["start"], "end": end}

    def _simulate(self, path):
        jsonschema.Draft202012Validator(SCHEMA).validate(parse_yaml(path.read_text()))
        study = wattstack.load_study(path)
        for each in (study, *(varied(study, changes) for changes in study.variants.values())):
            result = wattstack.simulate(each)

            assert list(result.days["status"]) == ["settled"] * 2
            assert failed_checks(each, result) == []
            values = result.series["value"].fillna(result.series["forecast"])
            assert values.notna().groupby(result.series["name"]).any().all()

    def _run(self, line):
        """Returns what it printed, progress aside."""
        program, *arguments = shlex.split(line)
        if "ui" in arguments:
            with serving([program, *arguments], self.folder, signal.SIGTERM) as ask:
                assert f"{Path(arguments[-1]).stem}/kpis" in shown_assets(ask)
            return ""
        unquoted = re.sub(r'"[^"$`]*"', "", line)
        if not re.fullmatch(r"wattstack [\w ./:,=-]+", unquoted):
            return subprocess.check_output(["sh", "-ec", line], text=True, timeout=900)
        # A shell would change nothing in it, and a new process spends seconds on imports.
        printed = self.typed(*arguments)
        # A sweep goes on without a variant that fails.
        assert "Warning:" not in printed.err or arguments[0] != "sweep", printed.err
        # Into a pipe, a sweep writes its table as CSV and its verdict to standard error.
        return printed.out + (printed.err if arguments[0] == "sweep" else "")


@pytest.fixture
def desk(tmp_path, monkeypatch, capfd):
    """An empty folder, and the command."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    return tmp_path, typing(monkeypatch, capfd)


@pytest.mark.docs
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_reader_can_follow(page, desk, monkeypatch):
    monkeypatch.setenv("DAGSTER_POSTGRES_URL", "postgresql://127.0.0.1:1/none")

    Reader(page, desk).follow()


@pytest.mark.real_data
def test_the_tutorial_shows_what_real_prices_give(test_data, tmp_path, desk):
    prices = pd.read_parquet(test_data / "data" / "nl" / "day_ahead.parquet").set_index("time")

    Reader("tutorial.md", desk, prices["price_eur_mwh"]).follow()

    assert "NPV" in (tmp_path / "park.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_every_block_has_a_rule(page):
    for block in blocks(page):
        assert hasattr(Reader, f"on_{block.language}"), f"line {block.line}: '{block.language}'"


def test_the_exceptions_are_still_needed():
    shown = [block for page in PAGES for block in blocks(page)]

    assert NOT_RUN.keys() <= {line for block in shown for line in commands_in(block.text)}
    for (page, _), test in RUN_ELSEWHERE.items():
        assert page in (ROOT / test).read_text(encoding="utf-8")
