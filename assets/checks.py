"""Asset checks. Each covers all current days, as checks per partition fail in ranged runs."""

from collections.abc import Iterator

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.status.up_to_date import none_stale, up_to_date_checks
from wattstack.core.calendar import describe_days
from wattstack.engine.bids import retire_bid_files
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.live.alerts import alert
from wattstack.engine.stages.review import mark_broken_chains
from wattstack.engine.stages.sequence import STAGES
from wattstack.warehouse.checks import Check, all_checks


def asset_checks(binding: Binding) -> list[dg.AssetChecksDefinition]:
    by_asset: dict[str, list[Check]] = {}
    for check in all_checks():
        by_asset.setdefault(check.asset, []).append(check)
    recomputed = [_recomputed(binding, asset, checks) for asset, checks in by_asset.items()]
    chained = (name for name, stage in STAGES.items() if stage.is_chained(binding.study))
    chains = [_chain(binding, name) for name in chained]
    return [*recomputed, *chains, up_to_date_checks(binding)]


def _recomputed(binding: Binding, asset: str, checks: list[Check]) -> dg.AssetChecksDefinition:
    key = binding.key(asset)
    specs = [dg.AssetCheckSpec(c.name, asset=key, description=c.description) for c in checks]

    @dg.multi_asset_check(name=f"{binding.name}__{asset}__checks", specs=specs, can_subset=True)
    def evaluate(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        study, warehouse = binding.study, binding.warehouse
        selected = {check_key.name for check_key in context.selected_asset_check_keys}
        for check in checks:
            if check.name not in selected:
                continue
            breaches = check.breaches(
                warehouse, current_fingerprint(study, warehouse), study.step_minutes / 60
            )
            days = describe_days(sorted(set(breaches["day"].dt.date)))
            if not breaches.empty:
                message = f"{asset}.{check.name} is broken on {days}. {check.description}"
                for error in alert(study, "check", message, context.run.run_id):
                    context.log.error(error)
            yield dg.AssetCheckResult(
                asset_key=key,
                check_name=check.name,
                passed=breaches.empty,
                description=None if breaches.empty else f"Broken on {days}.",
                metadata={} if breaches.empty else {"breaches": binding.table(breaches.head(20))},
            )

    return evaluate


def _chain(binding: Binding, stage: str) -> dg.AssetChecksDefinition:
    @dg.asset_check(asset=binding.key(stage), name="later_days_follow")
    def evaluate() -> dg.AssetCheckResult:
        """Every stored day starts where the day before it now ends."""
        stale = mark_broken_chains(binding.study, binding.warehouse, stage)
        if stage == "plans":
            retire_bid_files(binding.study, binding.warehouse, stale, binding.bid_folder)
        return none_stale(stale, binding.key(stage), "later_days_follow")

    return evaluate
