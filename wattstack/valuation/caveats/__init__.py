"""The caveats on a valuation, by subject."""
