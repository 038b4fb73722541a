"""The report asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.engine.report import write_report
from wattstack.engine.standing import standing


def report_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        binding.read_inputs(context, binding.key("report"))
        path = binding.home.report_file(binding.study)
        write_report(binding.study, binding.warehouse, path)
        size_mb = round(path.stat().st_size / 1e6, 1)
        return dg.MaterializeResult(
            metadata={
                **binding.link(context, path),
                "path": dg.MetadataValue.path(path),
                "size_mb": size_mb,
            },
            data_version=dg.DataVersion(standing(binding.study, binding.warehouse).results),
        )

    return binding.asset(
        binding.key("report"),
        materialise,
        description="The results as one HTML file. It shows what the batteries add once "
        "`wattstack report` has simulated the study without them.",
        deps=[binding.key("kpis")],
    )
