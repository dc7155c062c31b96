"""The writing of an extension: to a new GeoPackage, or into the layers themselves."""
