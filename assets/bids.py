"""The bids asset."""

from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import Finished, daily_asset
from wattstack.engine.bids import refresh_bid_files, standing_bids, write_bid_files
from wattstack.engine.live.clock import is_over
from wattstack.engine.today.run import run_today

_FIGURES = """
SELECT day, count(*) AS products, count(*) FILTER (mw != 0) AS bids,
       string_agg(DISTINCT status, ', ' ORDER BY status) AS status,
       coalesce(max(late_data), if(bool_and(status = 'planned'), 'not recorded', 'none'))
           AS late_data
FROM bids WHERE day BETWEEN $first AND $last GROUP BY day"""


def bids_asset(binding: Binding) -> dg.AssetsDefinition:
    def work(context: dg.AssetExecutionContext, days: list[date]) -> Finished:
        study, warehouse = binding.study, binding.warehouse
        paths = write_bid_files(study, warehouse, days, binding.bid_folder)
        refresh_bid_files(study, warehouse, run_today(study, warehouse, paths), binding.bid_folder)
        finished: Finished = {day: {} for day in paths}
        last = max(paths, default=None)
        for day, path in paths.items():
            if path is None:
                continue
            finished[day] = {"file": dg.MetadataValue.path(path), **binding.link(context, path)}
            # A table for every day of a long backtest would swell Dagster's event log.
            if day == last or (study.end is None and not is_over(study, day)):
                rows = standing_bids(study, warehouse, {day}, set()).drop(columns="day")
                finished[day]["preview"] = binding.table(rows)
        return finished

    description = "Each day's bids as a CSV file, in local time."
    return daily_asset(binding, "bids", description, [binding.key("plans")], _FIGURES, work)
