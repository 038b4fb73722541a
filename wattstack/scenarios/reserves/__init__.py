"""What a reserve's bids rest on: its recent calls, and its recent auction results."""
