"""What each asset did on the day, given the plan and what really happened."""

from wattstack.delivery import (  # noqa: F401  (they register)
    battery,
    black_start,
    charges,
    community,
    electrolyser,
    load,
    network,
    renewable,
    reserve,
)
