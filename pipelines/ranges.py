"""How a run is told which days to compute."""

from datetime import date

from wattstack.assets.tags import FIRST_DAY_TAG, KEEP_FRESH_TAG, LAST_DAY_TAG


def range_tags(first: date, last: date, *, keep_fresh: bool = False) -> dict[str, str]:
    return {
        FIRST_DAY_TAG: str(first),
        LAST_DAY_TAG: str(last),
        **({KEEP_FRESH_TAG: "true"} if keep_fresh else {}),
    }
