"""What a live study needs: the clock, late data, bids on record, readings and alerts."""
