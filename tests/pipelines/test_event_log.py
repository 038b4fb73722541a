"""The batched event log against Dagster's own."""

import os
import sqlite3
from contextlib import closing

import dagster as dg
import pytest

from wattstack.core.errors import OperationError
from wattstack.engine.home import Home
from wattstack.pipelines.event_log import BatchedEventLog
from wattstack.pipelines.instance import open_instance
from wattstack.pipelines.ranges import range_tags

DAYS = dg.DailyPartitionsDefinition("2024-01-01", end_date="2024-01-04")


@dg.asset(partitions_def=DAYS, backfill_policy=dg.BackfillPolicy.single_run())
def good(context) -> None:
    for key in context.partition_keys:
        context.add_asset_metadata({"day": key}, partition_key=key)


@dg.asset(partitions_def=DAYS, backfill_policy=dg.BackfillPolicy.single_run(), deps=[good])
def bad() -> None:
    raise ValueError("on purpose")


def recorded(folder, overrides):
    folder.mkdir()
    overrides = {"telemetry": {"enabled": False}, **overrides}
    with dg.DagsterInstance.local_temp(str(folder), overrides=overrides) as instance:
        tags = range_tags("2024-01-01", "2024-01-03")
        run = dg.materialize([good, bad], instance=instance, tags=tags, raise_on_error=False)
        records = instance.fetch_materializations(good.key, limit=9).records
        (asset,) = instance.get_asset_records([good.key])
        found = {
            "events": [str(event.dagster_event_type) for event in instance.all_logs(run.run_id)],
            "days": {
                r.partition_key: r.asset_materialization.metadata["day"].value for r in records
            },
            "newest": asset.asset_entry.last_materialization_storage_id == records[0].storage_id,
            "status": [
                instance.get_status_by_partition(each.key, DAYS.get_partition_keys(), DAYS)
                for each in (good, bad)
            ],
        }
    with closing(sqlite3.connect(folder / "history" / "runs" / "index.db")) as index:
        for name in ("event_logs", "asset_keys", "asset_event_tags"):
            found[name] = index.execute(f"SELECT count(*) FROM {name}").fetchone()
    return found


@pytest.mark.slow
def test_it_records_what_the_stock_log_records(tmp_path, monkeypatch):
    monkeypatch.delenv("DAGSTER_EVENT_BATCH_SIZE", raising=False)
    stock = recorded(tmp_path / "stock", {})

    sizes, store = [], BatchedEventLog._store_together

    def counted(self, run_id, events):
        store(self, run_id, events)
        sizes.append(len(events))

    monkeypatch.setattr(BatchedEventLog, "_store_together", counted)
    monkeypatch.setenv("DAGSTER_EVENT_BATCH_SIZE", "1000")
    storage = {
        "module": BatchedEventLog.__module__,
        "class": "BatchedEventLog",
        "config": {"base_dir": str(tmp_path / "ours" / "history" / "runs")},
    }

    assert recorded(tmp_path / "ours", {"event_log_storage": storage}) == stock
    assert stock["days"] == {day: day for day in DAYS.get_partition_keys()}
    assert max(sizes) >= 3


def test_an_old_sqlite_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))

    with pytest.raises(OperationError, match=r"needs 3\.35 or later"):
        open_instance(Home(tmp_path))
