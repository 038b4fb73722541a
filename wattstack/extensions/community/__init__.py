"""Homes that share their batteries with an aggregator (Biggins)."""
