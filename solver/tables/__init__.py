"""CSV files, workbooks and table layers to catalogues, limits and load cases."""
