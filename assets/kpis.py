"""The KPIs asset."""

from typing import Any

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.core.values import PORTFOLIO
from wattstack.engine.bids import retire_bid_files
from wattstack.engine.standing import standing
from wattstack.engine.summary import summarise
from wattstack.report.figures import kpis_by_year, markdown
from wattstack.study.case_prices import has_cases
from wattstack.warehouse.tables import read_frame, table_query


def kpis_asset(binding: Binding) -> dg.AssetsDefinition:
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        binding.read_inputs(context, binding.key("kpis"))
        if binding.await_comparison:
            binding.await_comparison()
        review = summarise(binding.study, binding.warehouse)
        retire_bid_files(binding.study, binding.warehouse, review.retired, binding.bid_folder)
        kpis, caveats = (read_frame(binding.warehouse, table_query(t)) for t in ("kpis", "caveats"))
        incomes = kpis[(kpis["scope"] == PORTFOLIO) & (kpis["kpi"] == "income")]
        metadata: dict[str, Any] = {
            f"income {year}": round(value, 2)
            for year, value in zip(incomes["year"], incomes["value"], strict=True)
        }
        metadata |= {
            "currency": binding.study.currency,
            "stale_days": len(review.stale),
            "kpis": dg.MetadataValue.md(markdown(kpis_by_year(kpis))),
            "caveats": dg.MetadataValue.md(markdown(caveats[["message"]])),
        }
        version = dg.DataVersion(standing(binding.study, binding.warehouse).results)
        return dg.MaterializeResult(metadata=metadata, data_version=version)

    return binding.asset(
        binding.key("kpis"),
        materialise,
        description="Each calendar year's figures, over the days that are settled and not stale.",
        deps=[
            binding.key("ledger"),
            *([binding.key("future")] if has_cases(binding.study) else []),
        ],
    )
