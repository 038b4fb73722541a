"""From a series as it was read to the study's unit and steps, with its gaps filled."""
