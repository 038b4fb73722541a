"""A table's cells and numbers, and the publishers' layouts that are known by name."""
