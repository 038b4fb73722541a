"""From settings as they were written to a study, with each mistake at its line."""
