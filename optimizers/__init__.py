"""The daily MILP, stated in PuLP with a file per kind of part, and the ways to solve it."""

from wattstack.optimizers import (  # noqa: F401  (they register)
    battery,
    black_start,
    community,
    connection,
    day_ahead,
    electrolyser,
    grid_fee,
    imbalance,
    load,
    network,
    orders,
    redispatch,
    renewable,
    reserve,
    subsidy,
    tariff,
)
