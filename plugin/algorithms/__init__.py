"""One algorithm a file. They import the solver's heavy parts only as they run, so that QGIS starts no slower."""
