"""Reserves in the plan: their bids, what their holders keep free, and what they earn."""
