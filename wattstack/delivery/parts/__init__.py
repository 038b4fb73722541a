"""Each kind of asset and market in delivery."""
