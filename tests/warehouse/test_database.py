import subprocess
import sys
from datetime import date

import pytest

from wattstack.core.errors import InputError, OperationError
from wattstack.report.files import write_table
from wattstack.warehouse import database
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.user_query import read_only_query


@pytest.fixture
def warehouse(tmp_path):
    warehouse = Warehouse(tmp_path / "it's a park.duckdb")
    warehouse.set_note("kept", "yes")
    return warehouse


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM _meta",
        "DROP TABLE ledger",
        "SELECT 1; DELETE FROM _meta",
        "COMMIT; DELETE FROM _meta; SELECT 1",
        "CREATE OR REPLACE TABLE _meta AS SELECT 1; SELECT 'pivot'",
        "CREATE TEMP TABLE t AS SELECT 1; SELECT 'pivot'",
        "COPY kpis TO 'out.csv'",
        "COPY (PIVOT _meta ON key USING first(value)) TO 'out.csv'",
        "WITH x AS (COPY (SELECT 1) TO 'out.csv') SELECT 1",
        "WITH x AS (copy/**/kpis to 'out.csv') PIVOT _meta ON key USING first(value)",
        "WITH x AS (DELETE FROM _meta RETURNING *) FROM x",
        "FROM enable_logging(storage = 'file', storage_path = 'out')",
        "SELECT '€' FROM main.\"Enable_Logging\" /**/ (storage = 'file', storage_path = 'out')",
        "FROM enable_profiling(format = 'json', save_location = 'out.json')",
        "FROM query('FROM enable_' || 'logging(storage = ''file'', storage_path = ''out'')')",
        "SELECT '\udcff'",
        "ATTACH 'out.duckdb'",
        "",
        "SELEC 1",
        "FROM no_such_table",
    ],
)
def test_a_query_can_only_read(warehouse, tmp_path, monkeypatch, query):
    monkeypatch.chdir(tmp_path)
    before = warehouse.path.read_bytes()
    with pytest.raises(InputError):
        read_only_query(warehouse, query)

    assert warehouse.path.read_bytes() == before
    assert not list(tmp_path.glob("out*"))


def test_a_query_of_variants_before_any_sweep_is_told_to_sweep(warehouse):
    with pytest.raises(InputError, match="from `wattstack sweep`"):
        read_only_query(warehouse, "SELECT variant, npv FROM variants")
    with pytest.raises(InputError, match="The tables are"):
        read_only_query(warehouse, "SELECT npv FROM kpis")


def test_a_pivot_is_a_read(warehouse):
    rows = read_only_query(warehouse, "PIVOT _meta ON key USING first(value);")

    assert rows["kept"].to_pylist() == ["yes"]


def test_a_query_may_read_a_file_and_speak_of_writing(warehouse, tmp_path):
    (tmp_path / "own.csv").write_text("mw\n3\n")
    query = (
        f"SELECT mw AS copy, 'copy to checkpoint()' AS query FROM read_csv('{tmp_path}/own.csv')"
    )

    assert read_only_query(warehouse, query).to_pylist() == [
        {"copy": 3, "query": "copy to checkpoint()"}
    ]


def test_values_that_python_cannot_hold_are_written_as_text(warehouse, tmp_path):
    written = {
        "'infinity'::timestamp": "infinity",
        "'-infinity'::timestamptz": "-infinity",
        "'12000-01-01'::date": "12000-01-01",
        "['infinity'::date]": "[infinity]",
        "'24:00:00'::time": "24:00:00",
        "INTERVAL 1 DAY": "1 day",
        "DATE '2024-01-31'": date(2024, 1, 31),
        "'a'::blob": b"a",
    }
    rows = read_only_query(warehouse, f"SELECT {', '.join(written)}")

    assert [column[0].as_py() for column in rows.columns] == list(written.values())
    for suffix in ("csv", "xlsx", "parquet"):
        write_table(rows, tmp_path / f"rows.{suffix}")


def test_extensions_are_never_downloaded(warehouse):
    rows = read_only_query(warehouse, "SELECT current_setting('autoinstall_known_extensions') AS a")

    assert rows["a"].to_pylist() == [False]


def test_a_newer_format_is_refused(warehouse):
    warehouse.set_note("format", "999")

    with pytest.raises(InputError, match="Upgrade"):
        warehouse.note("kept")


def test_a_damaged_file_is_named(warehouse):
    warehouse.path.write_text("not a database")

    with pytest.raises(OperationError, match="cannot be opened"):
        warehouse.note("kept")


def test_another_program_can_open_the_file_and_is_named_if_it_keeps_it(warehouse, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0)
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, warehouse.path], **pipes) as notebook:
        notebook.stdout.readline()
        with pytest.raises(OperationError, match=str(notebook.pid)):
            warehouse.set_note("kept", "no")
        notebook.communicate(b"\n")

    assert warehouse.note("kept") == "yes"
