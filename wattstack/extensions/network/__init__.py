"""Ratings in MVA, and the price of holding them (Moreno)."""
