"""What the user gives: criteria, the settings of a search, and the cells of tables. Light to import."""
