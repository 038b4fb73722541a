"""The bids asset."""

from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import Finished, daily_asset
from wattstack.engine.bids import write_bid_files

_FIGURES = """
SELECT day, count(*) AS products, count(*) FILTER (mw != 0) AS bids,
       string_agg(DISTINCT status, ', ' ORDER BY status) AS status,
       coalesce(max(late_data), 'none') AS late_data
FROM bids WHERE day BETWEEN $first AND $last GROUP BY day"""


def bids_asset(binding: Binding) -> dg.AssetsDefinition:
    def work(context: dg.AssetExecutionContext, days: list[date]) -> Finished:
        paths = write_bid_files(binding.study, binding.warehouse, days, binding.bid_folder)
        return {
            day: {"file": dg.MetadataValue.path(path)} if path else {}
            for day, path in paths.items()
        }

    description = "Each day's bids as a CSV file, in local time."
    return daily_asset(binding, "bids", description, [binding.key("plans")], _FIGURES, work)
