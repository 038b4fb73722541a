"""From tables to one series, in the source's own unit and resolution."""
