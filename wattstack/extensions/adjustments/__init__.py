"""Batteries that may leave their schedule in each scenario (Ledro)."""
