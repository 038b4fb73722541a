"""Reads and corrects Dagster's record of an asset."""

from collections.abc import Iterable
from datetime import date

import dagster as dg

from wattstack.assets.dagster_internals import (
    AssetCheckEvaluationTargetMaterializationData,
    AssetKeyTable,
    SqlEventLogStorage,
    SqlEventLogStorageTable,
)

_MATERIALISED = dg.DagsterEventType.ASSET_MATERIALIZATION
_PLANNED = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED


def shown_days(instance: dg.DagsterInstance, key: dg.AssetKey) -> set[date]:
    return {date.fromisoformat(day) for day in instance.get_materialized_partitions(key)}


def shown_version(instance: dg.DagsterInstance, key: dg.AssetKey) -> str | None:
    """The data version of the newest materialisation, or None if there is none."""
    event = instance.get_latest_materialization_event(key)
    if event is None or event.asset_materialization is None:
        return None
    return (event.asset_materialization.tags or {}).get("dagster/data_version", "")


def withdraw(
    instance: dg.DagsterInstance, key: dg.AssetKey, days: Iterable[date] | None = None
) -> None:
    """Show these days of an asset, or all of it, as missing. The runs' logs keep their events."""
    _detach(instance, key, _MATERIALISED, days)


def withdraw_attempt(
    instance: dg.DagsterInstance, key: dg.AssetKey, days: Iterable[date], run_id: str
) -> None:
    """Keep days that a failing run had to leave waiting from showing as failed."""
    _detach(instance, key, _PLANNED, days, run_id)


def _detach(
    instance: dg.DagsterInstance,
    key: dg.AssetKey,
    kind: dg.DagsterEventType,
    days: Iterable[date] | None,
    run_id: str | None = None,
) -> None:
    # Dagster has no stale state for a partition, and its open-source storages cannot wipe one.
    storage, events = instance.event_log_storage, SqlEventLogStorageTable
    partitions = None if days is None else [str(day) for day in days]
    if partitions == [] or not isinstance(storage, SqlEventLogStorage):
        return
    chosen = [events.c.asset_key == key.to_string(), events.c.dagster_event_type == kind.value]
    if partitions:
        chosen.append(events.c.partition.in_(partitions))
    if run_id:
        chosen.append(events.c.run_id == run_id)
    record = AssetKeyTable.update().where(AssetKeyTable.c.asset_key == key.to_string())
    with storage.index_connection() as connection:
        if connection.execute(events.update().where(*chosen).values(asset_key=None)).rowcount:
            # Dagster derives both again from the events that are left.
            connection.execute(record.values(last_materialization=None, cached_status_data=None))


def last_check(
    instance: dg.DagsterInstance, key: dg.AssetCheckKey
) -> dg.AssetCheckEvaluation | None:
    record = instance.get_latest_asset_check_evaluation_record(key)
    evaluation = record.evaluation if record else None
    return evaluation if isinstance(evaluation, dg.AssetCheckEvaluation) else None


def report_check(instance: dg.DagsterInstance, result: dg.AssetCheckResult) -> None:
    """Record the result of a check that the current run has not selected."""
    assert result.asset_key and result.check_name
    # The UI hides a result that does not point to the asset's newest materialisation.
    targets = [
        AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
        for record in instance.fetch_materializations(result.asset_key, limit=1).records
    ]
    evaluation = dg.AssetCheckEvaluation(
        asset_key=result.asset_key,
        check_name=result.check_name,
        passed=result.passed,
        metadata=result.metadata,
        target_materialization_data=next(iter(targets), None),
        severity=result.severity,
        description=result.description,
    )
    instance.report_runless_asset_event(evaluation)
