"""The contracts asset, in studies that have any."""

import dagster as dg
import pandas as pd

from wattstack.assets.binding import Binding
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.stages.contracts import update_contracts
from wattstack.report.figures import markdown


def contracts_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        binding.read_inputs(context, binding.key("contracts"))
        fingerprint = current_fingerprint(binding.study, binding.warehouse)
        volumes = pd.DataFrame(update_contracts(binding.study, binding.warehouse))
        shown = markdown(volumes.tail(100))
        metadata = {
            "rows": dg.MetadataValue.int(len(volumes)),
            "volumes": dg.MetadataValue.md(shown),
        }
        return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(fingerprint))

    return binding.asset(
        binding.key("contracts"),
        materialise,
        description="One volume per window for each season, chosen ahead of it.",
        deps=binding.series_keys,
    )
