"""Homes made by every released format still open. make_stored_home.py makes them."""

import tarfile
from pathlib import Path

import duckdb
import pytest
from stored import run_days

import wattstack
from wattstack.core.errors import OperationError
from wattstack.engine.home import Home
from wattstack.warehouse import migrations
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

COLUMNS = """SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns()
             WHERE database_name = current_database() AND NOT internal ORDER BY ALL"""
NEWEST = migrations.newest_format()
INCOME = "SELECT sum(amount) AS income FROM ledger"


def stored_home(folder, version=1):
    with tarfile.open(Path(__file__).with_name(f"format_{version}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return wattstack.load_study(folder / "park.yaml"), Home(folder / ".wattstack")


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
