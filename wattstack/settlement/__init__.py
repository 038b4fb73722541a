"""What each market paid or charged: ledger rows from bids, delivery and actual prices."""

from wattstack.study.registry import import_handlers

import_handlers(__name__)
