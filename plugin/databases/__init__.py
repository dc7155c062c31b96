"""Layers that are tables of a database: reading them whole, and writing outputs to PostGIS and SpatiaLite."""
