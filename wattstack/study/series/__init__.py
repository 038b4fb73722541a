"""The rules for series with a special use: forecasts, meters and profiles of another year."""
