"""A day under the policies `balance` and `redispatch`."""

import numpy as np
from days import bess, hourly, hours, megawatts, one_day, run_days, solar
from studies import series

FIRST, DAY = "2024-01-01", "2024-01-15"
BRITAIN = {"policy": "redispatch", "published_after_minutes": 20}


def balanced(sun_mw, *, believed_mw=5, prices=None, assets=None, **settings):
    return one_day(
        prices or hours(50),
        series={"sun": megawatts(sun_mw)},
        believed={"sun": hours(believed_mw)},
        assets=solar(10) | (assets or bess(trade=False)),
        delivery={"policy": "balance"},
        **settings,
    )


def redispatched(prices, believed=None, *, gap=0, markets=None, **settings):
    """The plan saw flat prices. Imbalance prices always lie a gap either side of the real ones."""
    history = np.array(hours(50) * 14 + prices, float)
    given = {
        "spot": series(history, FIRST),
        "long": series(history - gap, FIRST),
        "short": series(history + gap, FIRST),
    }
    built = hourly(
        prices,
        start=DAY,
        series=given | settings.pop("series", {}),
        markets={"imbalance": {"long_price": "long", "short_price": "short"}, **(markets or {})},
        **{"assets": bess(), "delivery": BRITAIN, **settings},
    )
    return run_days(built, {"spot": hours(50), **(believed or {})})[0]
