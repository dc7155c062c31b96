"""A result for people to read: its summary, the remedies for a failure, the HTML report and its spreadsheet."""
