// The lots have a table, and no chart.
