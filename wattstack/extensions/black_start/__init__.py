"""Black Start from wind and a battery (Marshall)."""
