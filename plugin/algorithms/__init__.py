"""One algorithm a file. They import `solver.api` only as they run, so that QGIS starts no slower."""
