"""The checks that say which days are out of date, after a run or a change."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.history import last_check, report_check
from wattstack.assets.series import newly_read
from wattstack.assets.status.comparison import STAGE_OF, TOTALS, withdraw_outdated
from wattstack.assets.status.waiting import explain_waiting
from wattstack.core.calendar import describe_days
from wattstack.engine.bids import retire_bid_files
from wattstack.engine.stages.review import review
from wattstack.engine.standing import late_now

_NAME, _ON_TIME = "up_to_date", "no_late_data"


def up_to_date_checks(binding: Binding) -> dg.AssetChecksDefinition:
    """One step for all assets, so that it comes after the last one of any run."""
    meaning = "It is materialised from the study and its data as they are now."
    specs = [
        dg.AssetCheckSpec(_NAME, asset=binding.key(name), description=meaning)
        for name in (*STAGE_OF, *TOTALS)
    ]
    meaning = "Every stored day still matches the study, its data and the day before it."
    specs.append(dg.AssetCheckSpec("no_stale_days", asset=binding.key("kpis"), description=meaning))
    if binding.study.end is None:
        meaning = "Every series reached as far as it should when the study was last run."
        specs.append(dg.AssetCheckSpec(_ON_TIME, asset=binding.key("bids"), description=meaning))

    @dg.multi_asset_check(
        name=f"{binding.name}__{_NAME}", specs=specs, can_subset=True, pool=binding.name
    )
    def evaluate(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        if not binding.selected(context):
            binding.read_inputs(context)
        selected = {(key.asset_key, key.name) for key in context.selected_asset_check_keys}
        for result in review_assets(context.instance, binding):
            if (result.asset_key, result.check_name) in selected:
                yield result
            else:
                report_check(context.instance, result)
        explain_waiting(context, binding)

    return evaluate


def review_assets(instance: dg.DagsterInstance, binding: Binding) -> list[dg.AssetCheckResult]:
    """Withdraw all that no longer holds, and return the results of the checks."""
    study, warehouse = binding.study, binding.warehouse
    with warehouse.exclusive_work():
        reviewed = review(study, warehouse)
        retire_bid_files(study, warehouse, reviewed.retired, binding.bid_folder)
        found = withdraw_outdated(instance, binding)
        for event in newly_read(instance, binding):
            instance.report_runless_asset_event(event)
    faults = {
        name: f"Out of date or not run: {describe_days(days, most=50)}." if days else None
        for name, days in found.to_run.items()
    }
    for name in TOTALS:
        faults[name] = None
        if name in found.outdated + found.missing:
            faults[name] = "Out of date or not run."
        elif days := found.to_run["ledger"]:
            faults[name] = f"These days are left out: {describe_days(days, most=50)}."
    return [
        *(_result(binding, name, fault) for name, fault in faults.items()),
        none_stale(reviewed.stale, binding.key("kpis"), "no_stale_days"),
        *([] if study.end else [_on_time(binding)]),
    ]


def report_unreadable(instance: dg.DagsterInstance, binding: Binding, error: Exception) -> None:
    """Fail every asset's check, as nothing is known to be up to date."""
    fault = f"The study or its data cannot be read. {error}"
    for name in (*STAGE_OF, *TOTALS):
        result = dg.AssetCheckResult(
            passed=False, asset_key=binding.key(name), check_name=_NAME, description=fault
        )
        report_check(instance, result)


def is_marked_unreadable(instance: dg.DagsterInstance, binding: Binding) -> bool:
    """Whether the checks still show what `report_unreadable` gave them."""
    result = last_check(instance, dg.AssetCheckKey(binding.key("kpis"), _NAME))
    return result is not None and result.severity is dg.AssetCheckSeverity.ERROR


def none_stale(stale: list[date], key: dg.AssetKey, name: str) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=key,
        check_name=name,
        passed=not stale,
        severity=dg.AssetCheckSeverity.WARN,
        description=f"Stale, and left out: {describe_days(stale, most=50)}." if stale else None,
        metadata={"stale_days": len(stale)},
    )


def _on_time(binding: Binding) -> dg.AssetCheckResult:
    late = late_now(binding.study, binding.warehouse)
    return dg.AssetCheckResult(
        asset_key=binding.key("bids"),
        check_name=_ON_TIME,
        passed=not late,
        severity=dg.AssetCheckSeverity.WARN,
        description=" ".join(late) or None,
    )


def _result(binding: Binding, name: str, fault: str | None) -> dg.AssetCheckResult:
    job = binding.job_name("update")
    return dg.AssetCheckResult(
        asset_key=binding.key(name),
        check_name=_NAME,
        passed=fault is None,
        severity=dg.AssetCheckSeverity.WARN,
        description=fault and f"{fault} The job {job} brings it up to date.",
        metadata={"update": dg.MetadataValue.url(f"/guess/{job}/playground")} if fault else {},
    )
