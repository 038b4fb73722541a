"""The commands, as an analyst types them."""

import io
import shutil

import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR, command, in_process, table, typing, write_prices, write_study
from stored import assert_same_tables, tables

import wattstack
from wattstack.engine.home import Home
from wattstack.engine.stages.run import run_stage
from wattstack.examples.catalogue import summaries
from wattstack.warehouse.tables import PUBLIC_TABLES


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_study(folder)
    return folder, command("run", "park.yaml", cwd=folder)


@pytest.fixture
def project(finished, tmp_path, monkeypatch):
    """A copy of the finished project, without Dagster's state."""
    ignore = shutil.ignore_patterns("dagster")
    shutil.copytree(finished[0], tmp_path, ignore=ignore, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def typed(monkeypatch, capfd):
    return typing(monkeypatch, capfd)


def warehouse_of(folder):
    return Home(folder / ".wattstack").results(wattstack.load_study(folder / "park.yaml"))


@pytest.mark.slow
def test_run_prints_kpis_and_caveats_and_stores_what_simulate_gives(finished):
    folder, done = finished
    lines = [line.split() for line in done.stdout.splitlines()]

    assert ["portfolio", "income", "240.00", "EUR"] in lines
    assert "read the future" in done.stdout
    assert done.stderr.splitlines() == [
        f"{stage}: 3/3 days" for stage in ("scenarios", "plans", "deliveries", "ledger")
    ]
    simulated = wattstack.simulate(wattstack.load_study(folder / "park.yaml"))
    assert_same_tables(tables(warehouse_of(folder)), tables(simulated._warehouse))


@pytest.mark.slow
def test_a_range_leaves_other_days_stale_and_a_plain_run_mends_them(project, typed):
    write_prices(project / "prices.csv", [2 * price for price in CHEAP_THEN_DEAR] * 3)
    assert "changed" in typed("export", "park.yaml", "kpis").err

    ranged = in_process(
        "run", "park.yaml", "--from", "2024-01-09", "--to", "2024-01-09", cwd=project
    )
    assert "160.00" in ranged.stdout
    assert "2 days are stale" in ranged.stdout
    assert "2024-01-08" in typed("sql", "park.yaml", "SELECT sum(amount) FROM ledger").err
    assert "480.00" in in_process("run", "park.yaml", cwd=project).stdout
    assert typed("export", "park.yaml", "ledger").err == ""


@pytest.mark.slow
def test_kpis_older_than_the_days_are_not_exported_in_silence(project, typed):
    warehouse, study = warehouse_of(project), wattstack.load_study("park.yaml")
    run_stage("plans", study, warehouse, study.days)

    assert "wattstack run" in typed("export", "park.yaml", "kpis").err


def edit(file, old, new):
    def apply(folder):
        text = (folder / file).read_text()
        assert old in text
        (folder / file).write_text(text.replace(old, new, 1))

    return apply


def overwrite(file, content):
    return lambda folder: (folder / file).write_bytes(content)


WRONG = {
    "no study": (lambda folder: (folder / "park.yaml").unlink(), "park.yaml"),
    "empty study": (overwrite("park.yaml", b""), "park.yaml"),
    "binary study": (overwrite("park.yaml", b"\xff\xfe\x00\x81"), "park.yaml"),
    "a list": (overwrite("park.yaml", b"- 1\n"), "park.yaml"),
    "syntax": (edit("park.yaml", "}}", "}"), "park.yaml"),
    "unknown key": (edit("park.yaml", "power_mw", "powr_mw"), "powr_mw"),
    "repeated key": (edit("park.yaml", "end:", "start:"), "start"),
    "negative size": (edit("park.yaml", '"energy_mwh": 2', '"energy_mwh": -2'), "energy_mwh"),
    "zone": (edit("park.yaml", "Amsterdam", "Amsterdm"), "Amsterdm"),
    "no such date": (edit("park.yaml", '"2024-01-10"', "2024-02-30"), "2024-02-30"),
    "unknown series": (edit("park.yaml", '"price": "spot"', '"price": "spto"'), "spto"),
    "solver": (edit("park.yaml", '"look_ahead_hours": 0', '"solver": "nope"'), "nope"),
    "band": (edit("park.yaml", '"price": "spot"', '"price": [{months: [2], value: 1}]'), "band"),
    "beyond the data": (edit("park.yaml", "2024-01-10", "2024-01-12"), "spot"),
    "no data": (lambda folder: (folder / "prices.csv").unlink(), "prices.csv"),
    "empty data": (overwrite("prices.csv", b""), "prices.csv"),
    "only a header": (overwrite("prices.csv", b"time,price\n"), "prices.csv"),
    "binary data": (overwrite("prices.csv", bytes(range(256))), "prices.csv"),
    "text for a price": (edit("prices.csv", ",50.0", ",fifty"), "fifty"),
    "text for a time": (edit("prices.csv", "2024-01-09 03:00:00+01:00", "soon"), "soon"),
    "two prices at once": (edit("prices.csv", "09 12:00", "09 11:00"), "prices.csv"),
}


@pytest.mark.slow
@pytest.mark.parametrize("mistake", WRONG)
def test_wrong_input_exits_2_and_leaves_the_results(project, typed, mistake):
    warehouse, (spoil, words) = warehouse_of(project), WRONG[mistake]
    before = tables(warehouse)
    spoil(project)
    for name in ("check", "run"):
        printed = typed(name, "park.yaml", code=2)
        assert words in printed.err
        assert printed.out == ""

    assert_same_tables(tables(warehouse), before)


@pytest.mark.slow
def test_all_mistakes_are_listed_at_once(project):
    for mistake in ("unknown key", "zone", "unknown series"):
        WRONG[mistake][0](project)
    errors = command("run", "park.yaml", cwd=project, code=2).stderr

    assert all(word in errors for word in ("powr_mw", "Amsterdm", "spto"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run park.yaml --from soon", "--from"),
        ("run park.yaml --to 2024-02-01", "outside"),
        ("run park.yaml --from 2024-01-10 --to 2024-01-09", "Swap"),
        ("run .", "."),
        ("--home prices.csv run park.yaml", "--home"),
        ("--home why? run park.yaml", "--home"),
        ("--home my%20park run park.yaml", "%20"),
        ("--home elsewhere export park.yaml kpis", "no results"),
        ("export park.yaml ledgr", "ledger"),
        ("export park.yaml kpis -o out.txt", ".xlsx"),
        ("export park.yaml kpis -o nowhere/out.csv", "folder"),
        ("init nothing", "demo"),
        ("init demo prices.csv", "folder"),
        ("ui .wattstack", "no study"),
    ],
)
def test_wrong_arguments_exit_2(project, typed, arguments, words):
    assert words in typed(*arguments.split(), code=2).err


def test_two_files_cannot_claim_one_name(project, typed):
    other = write_study(project / "other")
    for arguments in (("run", other), ("export", other, "kpis"), ("ui", "park.yaml", other)):
        assert "another `name`" in typed(*arguments, code=2).err


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_export(project, typed, suffix):
    for name in PUBLIC_TABLES:
        typed("export", "park.yaml", name, "-o", f"{name}.{suffix}")
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet}.get(suffix)
    file = f"ledger.{suffix}"
    ledger = read(file) if read else pd.read_excel(file, engine="calamine")

    assert ledger["amount"].sum() == pytest.approx(3 * 80)
    assert pd.Timestamp(ledger["time"][0]) == pd.Timestamp("2024-01-07 23:00Z")
    assert pd.Timestamp(ledger["day"][0]) == pd.Timestamp("2024-01-08")


def test_sql_prints_csv_and_the_home_may_come_from_the_environment(project, typed, monkeypatch):
    (project / ".wattstack").rename(project / "home")
    monkeypatch.setenv("WATTSTACK_HOME", "home")
    printed = typed("sql", "park.yaml", "SELECT day, sum(amount) AS a FROM ledger GROUP BY day")

    assert pd.read_csv(io.StringIO(printed.out))["a"].tolist() == pytest.approx([80] * 3)


def test_check_stores_nothing(tmp_path, typed, monkeypatch):
    monkeypatch.chdir(tmp_path)

    assert "valid: 3 days" in typed("check", write_study(tmp_path)).out
    assert not (tmp_path / ".wattstack").exists()


@pytest.mark.slow
def test_odd_names(tmp_path):
    folder, battery = tmp_path / "Jan's [süd] 100% #1 park", 'l\'accu "één" [/b]'
    file = write_study(
        folder,
        "São 'Paulo' 电.yaml",
        series={"prijs €": {"file": "prices.csv"}, "prijs $": {"file": "prices.csv"}},
        connections={"net; --": {"export_mw": 5}},
        assets={battery: {"type": "battery", "power_mw": 1, "energy_mwh": 2, "soc_start": 0}},
        markets={"$day ahead": {"type": "day_ahead", "price": "prijs €"}},
    )

    assert battery in command("run", file.name, cwd=folder).stdout
    kpis = table("export", file.name, "kpis", cwd=folder).set_index(["scope", "kpi"])["value"]
    each_way = 0.9**0.5
    assert kpis["$day ahead", "income"] == pytest.approx(3 * 2 * (50 * each_way - 10 / each_way))
    assert list(tmp_path.iterdir()) == [folder]


# The Dutch one fetches its data, and runs against a local server in tests/sources.
@pytest.mark.parametrize("example", [name for name in summaries() if name != "netherlands"])
@pytest.mark.slow
def test_every_example_runs_as_it_is(tmp_path, typed, example):
    assert example in typed("init").out
    path = typed("init", example, tmp_path).out.strip()
    assert "exists" in typed("init", example, tmp_path, code=2).err
    before, last = wattstack.load_study(path).days[-2:]
    done = command("run", path, "--from", before, "--to", last, cwd=tmp_path)

    assert ["portfolio", "days", "2", "days"] in [line.split() for line in done.stdout.splitlines()]
    assert "Made-up data" in done.stdout
