"""What each market paid or charged: ledger rows from bids, delivery and actual prices."""

from wattstack.settlement import (  # noqa: F401  (they register)
    black_start,
    charges,
    community,
    day_ahead,
    hydrogen,
    imbalance,
    network,
    orders,
    reserve,
    subsidy,
)
