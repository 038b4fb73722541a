"""Homes made by every released format still open. make_stored_home.py makes them."""

import tarfile
from pathlib import Path

import duckdb
import pytest
from live import at
from stored import assert_same_tables, run_days, tables

import wattstack
from wattstack.core.errors import OperationError
from wattstack.engine.home import Home
from wattstack.engine.stages.review import review
from wattstack.engine.summary import summarise
from wattstack.warehouse import migrations
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import drop_from
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query

COLUMNS = """SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns()
             WHERE database_name = current_database() AND NOT internal ORDER BY ALL"""
NEWEST = migrations.newest_format()
INCOME = "SELECT sum(amount) AS income FROM ledger"


def stored_home(folder, version=1, name="park"):
    suffix = "" if name == "park" else "_stacked"
    with tarfile.open(Path(__file__).with_name(f"format_{version}{suffix}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return wattstack.load_study(folder / f"{name}.yaml"), Home(folder / ".wattstack")


@pytest.mark.parametrize("version", range(1, NEWEST + 1))
def test_a_stored_home_gets_todays_tables_and_keeps_its_results(tmp_path, version):
    study, home = stored_home(tmp_path, version)
    warehouse = home.results(study)

    found, new = (
        read_frame(each, COLUMNS).to_numpy().tolist() for each in (warehouse, Warehouse())
    )
    assert found == new, "The schema has changed: add a step to warehouse/migrations.py."
    assert read_frame(warehouse, INCOME)["income"][0] == pytest.approx(3 * 80)
    run_days(study, warehouse, study.days)
    assert read_frame(warehouse, INCOME)["income"][0] == pytest.approx(3 * 80)
    assert len(read_frame(warehouse, "FROM bids WHERE status = 'recorded'")) == 24


@pytest.mark.slow
@pytest.mark.needs("hydrogen")  # The stored KPIs include hydrogen_kg.
@pytest.mark.parametrize("version", range(1, NEWEST + 1))
@pytest.mark.parametrize("name", ["stacked", "gauged"])
def test_a_stored_home_keeps_every_row_and_running_it_again_changes_none(tmp_path, version, name):
    study, home = stored_home(tmp_path, version, name)
    with duckdb.connect(home.path / "warehouse" / f"{name}.duckdb", read_only=True) as file:
        file.execute("SET TimeZone = 'UTC'")
        names = {table for (table,) in file.execute("SHOW TABLES").fetchall()} & {*PUBLIC_TABLES}
        stored = {table: file.execute(table_query(table)).df() for table in names - {"days"}}
    warehouse = home.results(study)
    opened = tables(warehouse)

    assert len(opened["recorded_bids"]) >= 24
    assert_same_tables({name: opened[name][[*rows]] for name, rows in stored.items()}, stored)
    # Only a state that format 1 could not hold as a record makes days stale.
    assert review(study, warehouse).stale == (
        study.days if (version, name) == (1, "gauged") else []
    )
    with at("2024-01-07 07:30"):
        run_days(study, warehouse, study.days)
    summarise(study, warehouse)
    again = tables(warehouse)
    # A later release may add KPIs.
    is_old = again["kpis"]["kpi"].isin(opened["kpis"]["kpi"])
    again["kpis"] = again["kpis"][is_old].reset_index(drop=True)
    assert_same_tables(again, {k: v for k, v in opened.items() if k != "caveats"})


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, NEWEST + 1))
def test_a_stored_plan_is_delivered_and_settled_as_it_was(tmp_path, version):
    study, home = stored_home(tmp_path, version, "stacked")
    warehouse = home.results(study)
    opened = tables(warehouse)
    drop_from(warehouse, "deliveries", study.days)
    done = run_days(study, warehouse, study.days, keep_fresh=True)

    assert (done["plans"].computed, done["ledger"].computed) == ([], study.days)
    assert_same_tables(tables(warehouse), opened)


def test_steps_run_once_in_order_and_leave_a_backup(tmp_path, monkeypatch):
    study, home = stored_home(tmp_path)
    steps = ["ALTER TABLE ledger ADD vat DOUBLE", "UPDATE ledger SET vat = 0.25 * amount"]
    monkeypatch.setattr(migrations, "STEPS", [*migrations.STEPS, *steps])

    for _ in range(2):
        vat = read_frame(home.results(study), "SELECT sum(vat) AS vat FROM ledger")
        assert vat["vat"][0] == pytest.approx(0.25 * 3 * 80)
    with duckdb.connect(home.path / "warehouse/park.format1.backup", read_only=True) as backup:
        assert backup.execute("SELECT value FROM _meta WHERE key = 'format'").fetchall() == [("1",)]

    monkeypatch.undo()
    with pytest.raises(wattstack.InputError, match=f"has format {NEWEST + 2}.*Upgrade"):
        wattstack.connect(study, home.path)


def test_a_step_that_fails_changes_nothing(tmp_path, monkeypatch):
    study, home = stored_home(tmp_path)
    monkeypatch.setattr(
        migrations, "STEPS", [*migrations.STEPS, "DROP TABLE ledger", "FROM absent"]
    )
    with pytest.raises(OperationError, match="unchanged"):
        home.results(study)

    monkeypatch.undo()
    assert read_frame(home.results(study), INCOME)["income"][0] == pytest.approx(3 * 80)
