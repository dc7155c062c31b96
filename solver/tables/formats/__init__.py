"""Each kind of file to a `Sheet` of plain cells."""
