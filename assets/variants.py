"""The variants asset."""

from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.workers import WorkersConfig
from wattstack.engine.experiments.sweep import sweep
from wattstack.engine.experiments.sweep_variants import gather
from wattstack.engine.freshness.inputs import current_fingerprint


class SweepConfig(WorkersConfig):
    """The same options as those of `wattstack sweep`."""

    best: str | None = None


def variants_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise(
        context: dg.AssetExecutionContext, config: SweepConfig
    ) -> dg.MaterializeResult[None]:
        config.check()
        binding.read_inputs(context, binding.key("variants"))
        variants = gather(binding.study, None, ())
        done = sweep(
            binding.study,
            binding.warehouse,
            variants,
            best=config.best,
            workers=config.workers,
            scheduler=config.scheduler,
            progress=lambda count, total: context.log.info(f"simulations: {count}/{total}"),
            future_progress=lambda count, total: context.log.info(f"future years: {count}/{total}"),
        )
        if len(done.errors) == len(variants):
            raise dg.Failure("\n".join(done.errors))
        for error in done.errors:
            context.log.warning(error)
        metadata: dict[str, Any] = {
            "verdict": " ".join(done.remarks),
            "failed": len(done.errors),
            "variants": binding.table(done.summary),
            "caveats": "\n".join(done.caveats),
        }
        version = dg.DataVersion(current_fingerprint(binding.study, binding.warehouse))
        return dg.MaterializeResult(metadata=metadata, data_version=version)

    return binding.asset(
        binding.key("variants"),
        materialise,
        description="The study and its variants, a row each. It leaves the study's days alone.",
        deps=binding.series_keys,
    )
