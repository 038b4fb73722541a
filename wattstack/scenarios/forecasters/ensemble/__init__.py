"""The forecaster `ensemble`: several models of an energy price, weighted by their recent skill.

Its constants were chosen on German, Dutch and British prices up to 2023.
"""
