"""From a table's dates, clocks and period numbers to intervals in UTC."""
