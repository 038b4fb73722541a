"""The assets that follow from the KPIs."""

import dagster as dg

from wattstack.assets.binding import Binding


def downstream_assets(binding: Binding) -> list[dg.AssetsDefinition]:
    """Those that are part of every run."""
    return []


def on_demand_assets(binding: Binding) -> list[dg.AssetsDefinition]:
    """Those that run only when someone asks for them."""
    return []
