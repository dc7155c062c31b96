"""A renewal plan in words, tables and figures."""
