"""What the user describes: settings, their checks, and the calendar that they imply."""
