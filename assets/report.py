"""The report asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.engine.report import home_report, write_report


def report_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise() -> dg.MaterializeResult[None]:
        path = home_report(binding.study, binding.home)
        write_report(binding.study, binding.warehouse, path)
        size_mb = round(path.stat().st_size / 1e6, 1)
        return dg.MaterializeResult(
            metadata={"path": dg.MetadataValue.path(path), "size_mb": size_mb}
        )

    return binding.asset(
        binding.key("report"),
        materialise,
        description="The results as one HTML file. It shows what the batteries add once "
        "`wattstack report` has simulated the study without them.",
        deps=[binding.key("kpis")],
    )
