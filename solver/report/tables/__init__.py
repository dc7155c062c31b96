"""The tables of the report and its spreadsheet."""
