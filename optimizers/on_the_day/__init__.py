"""The decisions on the delivery day itself: intraday trades, and the `redispatch` policy."""
