"""Files that appear whole or not at all, GeoPackages, temporary folders and digests. Light to import."""
