"""The scripts that draw the main page of the report. page.py puts them in order."""
