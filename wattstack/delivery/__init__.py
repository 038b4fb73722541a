"""What each asset did on the day, given the plan and what really happened."""

from wattstack.delivery import (  # noqa: F401  (they register)
    balance,
    battery,
    black_start,
    charges,
    community,
    electrolyser,
    follow_plan,
    load,
    network,
    orders,
    renewable,
    reserve,
)
