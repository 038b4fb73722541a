"""Curtailment that the grid's operator orders (Biggins)."""
