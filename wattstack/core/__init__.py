"""The ideas that every stage shares. Nothing here imports from the rest of wattstack."""
