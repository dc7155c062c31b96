"""QGIS's layers, copied on the main thread so that a task can read them."""
