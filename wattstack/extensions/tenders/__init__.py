"""The outcomes of a tender for reserve, and the best prices to ask (Biggins)."""
