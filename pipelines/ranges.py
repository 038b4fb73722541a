"""How a run is told which days to compute."""

from datetime import date

from wattstack.assets.daily import KEEP_FRESH_TAG


def range_tags(first: date, last: date, *, keep_fresh: bool = False) -> dict[str, str]:
    return {
        "dagster/asset_partition_range_start": str(first),
        "dagster/asset_partition_range_end": str(last),
        **({KEEP_FRESH_TAG: "true"} if keep_fresh else {}),
    }
