"""What each market paid or charged: ledger rows from bids, delivery and actual prices."""

from wattstack.settlement import charges, day_ahead, imbalance, reserve, subsidy  # noqa: F401  (they register)
