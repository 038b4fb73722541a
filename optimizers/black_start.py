"""Black Start."""
