"""Updates of the rows of a user's table, in one transaction that is committed or only tried."""
