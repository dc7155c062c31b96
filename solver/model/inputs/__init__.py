"""What the user gives: criteria, the search's settings, and the records of tables. Light to import."""
