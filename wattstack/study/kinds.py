"""The built-in kinds of asset and market. Importing one registers it."""

from wattstack.study import (  # noqa: F401
    battery,
    black_start,
    charges,
    community,
    day_ahead,
    electrolyser,
    imbalance,
    load,
    network,
    orders,
    renewable,
    reserve,
    reserve_presets,
    subsidy,
)
