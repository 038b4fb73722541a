"""Electrolysers, the market for their hydrogen, and its levelised cost (Biggins)."""
