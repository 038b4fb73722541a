"""The bids asset."""

from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import daily_asset
from wattstack.engine.bids import write_bid_files

_FIGURES = """
SELECT day, count(*) AS products, count(*) FILTER (mw != 0) AS bids
FROM bids WHERE day BETWEEN $first AND $last GROUP BY day"""


def bids_asset(binding: Binding) -> dg.AssetsDefinition:
    def work(context: dg.AssetExecutionContext, days: list[date]) -> None:
        folder = binding.home.folder("bids", binding.name)
        for day, path in write_bid_files(binding.study, binding.warehouse, days, folder).items():
            context.add_asset_metadata(
                {"file": dg.MetadataValue.path(path)}, partition_key=str(day)
            )

    description = "Each day's bids as a CSV file, in local time."
    return daily_asset(binding, "bids", description, [binding.key("plans")], _FIGURES, work)
