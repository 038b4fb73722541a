"""What each market paid or charged: ledger rows from bids, delivery and actual prices."""
