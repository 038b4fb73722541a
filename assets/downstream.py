"""The assets that follow from the KPIs."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.report import report_asset
from wattstack.assets.variants import variants_asset


def downstream_assets(binding: Binding) -> list[dg.AssetsDefinition]:
    """Those that are part of every run."""
    return [report_asset(binding)]


def on_demand_assets(binding: Binding) -> list[dg.AssetsDefinition]:
    """Those that run only when someone asks for them."""
    return [variants_asset(binding)] if binding.study.variants else []
