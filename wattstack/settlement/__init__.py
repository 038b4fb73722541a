"""What each market paid or charged: ledger rows from bids, delivery and actual prices."""

from wattstack.settlement import day_ahead, imbalance, reserve  # noqa: F401  (they register)
