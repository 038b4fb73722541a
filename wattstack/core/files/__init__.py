"""Turns the files that users bring into text, and into rows of cells."""
