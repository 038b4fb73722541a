"""Brings a day's scenarios up to date at later gates, by cleared prices and meter readings."""
