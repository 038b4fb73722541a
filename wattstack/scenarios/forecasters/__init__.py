"""Point forecasts, from what was published before a decision."""
