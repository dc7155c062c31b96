"""Readers and writers: EPANET files, tables and GeoPackages."""
